import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Plugin } from "vite";

interface Locked {
  version: string;
  license?: string;
  dev?: boolean;
}

/**
 * Writes the notices of every run-time package to licences.txt. Vite's own list would miss the
 * packages that MapLibre has already folded into its files.
 */
export function licences(): Plugin {
  return {
    name: "licences",
    generateBundle() {
      const lock = readFileSync(join(import.meta.dirname, "package-lock.json"), "utf8");
      const packages: Record<string, Locked> = JSON.parse(lock).packages;
      const notices = Object.entries(packages)
        .filter(([folder, locked]) => folder && !locked.dev)
        .map(([folder, { version, license = "see below" }]) => {
          const name = folder.split("node_modules/").at(-1);
          return `${name} ${version} (${license})\n\n${notice(join(import.meta.dirname, folder))}`;
        });
      const source = ["The pages include this software.", ...notices].join(
        `\n\n${"=".repeat(80)}\n`,
      );
      this.emitFile({ type: "asset", fileName: "licences.txt", source: `${source}\n` });
    },
  };
}

function notice(folder: string): string {
  const files = readdirSync(folder).sort();
  const read = (pattern: RegExp) =>
    files
      .filter((file) => pattern.test(file))
      .map((file) => readFileSync(join(folder, file), "utf8").trim())
      .join("\n\n");
  const text = read(/^(licen[cs]e|notice)/i) || read(/^readme/i).match(/^#+ licen[cs]e.*/ims)?.[0];
  if (!text) throw new Error(`${folder} has no licence text, so it cannot be bundled`);
  return text;
}
