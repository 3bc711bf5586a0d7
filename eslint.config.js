import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/", "src/http/dashboard/vendor/"] },
  js.configs.recommended,
  { files: ["src/**/*.js"], languageOptions: { globals: globals.browser } },
  {
    files: ["tests/**/*.js", "benches/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
