import { readdirSync } from "node:fs";
import { defineConfig } from "vite";
import { licences } from "./licences.ts";

export default defineConfig({
  plugins: [licences()],
  build: {
    outDir: "../static",
    rolldownOptions: { input: readdirSync(import.meta.dirname).filter((f) => f.endsWith(".html")) },
    emptyOutDir: true,
    assetsInlineLimit: 0, // The content security policy allows no inline fonts or scripts.
    chunkSizeWarningLimit: 1300, // MapLibre, which loads after the panel is up.
  },
  worker: { format: "es" },
});
