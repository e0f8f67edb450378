import { defineConfig } from "vite";

export default defineConfig({
  base: "/static/dashboard/",
  build: {
    outDir: "../railweb/live/static/dashboard",
    emptyOutDir: true,
    cssCodeSplit: false,
    // Fixed names, which Django's templates refer to.
    rollupOptions: {
      input: "src/main.tsx",
      output: { entryFileNames: "main.js", assetFileNames: "[name][extname]" },
    },
  },
});
