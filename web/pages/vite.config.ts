import { defineConfig } from "vite";
import { licences } from "./licences.ts";

export default defineConfig({
  plugins: [licences()],
  publicDir: false,
  build: {
    outDir: "../static",
    emptyOutDir: true,
    assetsInlineLimit: 0, // The content security policy allows no inline fonts or scripts.
    chunkSizeWarningLimit: 1300, // MapLibre, which loads after the panel is up.
  },
  worker: { format: "es" },
});
