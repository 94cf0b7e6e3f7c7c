// TypeScript's checker on the pages' scripts. `tsc` would report the exempt ones too, once imported.

import path from "node:path";
import ts from "typescript";

import { EXEMPT } from "./exempt.js";

const { config, error } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
const exempt = new Set(EXEMPT.map((file) => path.resolve(file)));
const isChecked = (file) => !exempt.has(path.resolve(file));
const faults = [
  ...(error ? [error] : errors),
  ...ts.getPreEmitDiagnostics(ts.createProgram(fileNames.filter(isChecked), options)),
].filter(({ file }) => !file || isChecked(file.fileName));

process.stdout.write(ts.formatDiagnostics(faults, ts.createCompilerHost(options)));
process.exitCode = faults.length ? 1 : 0;
