import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { defineConfig } from "vite";

const OUT = "../railweb/live/static/dashboard";

// Fixed names, which Django's templates refer to.
const bundle = (outDir, input, options) => ({
  consumer: "client",
  build: {
    outDir,
    emptyOutDir: true,
    cssCodeSplit: false,
    rollupOptions: {
      input,
      output: { entryFileNames: "[name].js", assetFileNames: "[name][extname]" },
    },
    ...options,
  },
});

// WhiteNoise sends a file's .gz twin to the browsers that take it.
const gzipped = {
  name: "gzipped",
  writeBundle({ dir }, files) {
    for (const path of Object.keys(files).map((name) => `${dir}/${name}`)) {
      writeFileSync(`${path}.gz`, gzipSync(readFileSync(path), { level: 9 }));
    }
  },
};

export default defineConfig({
  base: "/static/dashboard/",
  plugins: [gzipped],
  builder: {},
  build: { cssCodeSplit: false },
  environments: {
    client: bundle(OUT, "src/main.tsx"),
    // Apart from the dashboard, for a slow link and for the old phone that is left in a cab.
    phone: bundle(`${OUT}/phone`, ["src/phone/main.ts", "src/phone/worker.ts"], {
      target: ["chrome87", "safari14"],
    }),
  },
});
