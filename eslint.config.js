import js from "@eslint/js";
import globals from "globals";

import { EXEMPT } from "./tools/scripts/exempt.js";

// What irsgeo/report/script_linker.py cannot link.
const UNLINKABLE = [
  "ImportDefaultSpecifier",
  "ImportNamespaceSpecifier",
  "ImportExpression",
  "ImportDeclaration[specifiers.length=0]",
  "MetaProperty[meta.name='import']",
  "ExportAllDeclaration",
  "ExportDefaultDeclaration",
  "ExportSpecifier",
  "ExportNamedDeclaration > VariableDeclaration[kind!='const']",
  "ExportNamedDeclaration > VariableDeclaration[declarations.length>1]",
  "ExportNamedDeclaration > VariableDeclaration > VariableDeclarator[id.type!='Identifier']",
  "AwaitExpression:not(:function AwaitExpression)",
];

export default [
  { ignores: [".venv/", ...EXEMPT] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  { files: ["tools/**/*.js"], languageOptions: { globals: globals.node } },
  {
    files: ["irsgeo/**/*.js"],
    languageOptions: { ecmaVersion: 2022, globals: { ...globals.browser, L: "readonly" } },
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: UNLINKABLE.join(", "),
          message: "Pages link only named imports, and one exported const, class or function.",
        },
        {
          selector: "MemberExpression[property.name=/^(innerHTML|outerHTML|insertAdjacentHTML)$/]",
          message: "Users' text must stay text: build elements with dom.js.",
        },
      ],
    },
  },
];
