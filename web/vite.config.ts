import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses, so that the page works from any folder.
  base: "./",
  // The page's policy allows no font or script in a data: address.
  build: {
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 600,
    rolldownOptions: { checks: { bundlerTimings: false } },
  },
});
