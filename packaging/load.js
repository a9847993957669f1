// Loads a TypeScript module of this package, so that nothing has to be built before the build.
'use strict';
const { dirname, join } = require('node:path');
const { compileFunction } = require('node:vm');

module.exports = function load(entry) {
  const root = dirname(__dirname);
  const [output] = require('esbuild').buildSync({
    entryPoints: [join(root, entry)],
    bundle: true,
    packages: 'external',
    platform: 'node',
    write: false,
    define: { PACKAGE_ROOT: JSON.stringify(root) },
  }).outputFiles;
  const loaded = { exports: {} };
  compileFunction(output.text, ['require', 'module'])(require, loaded);
  return loaded.exports;
};

if (require.main === module) module.exports(process.argv[2]);
