'use strict';
const { transformSync } = require('esbuild');

exports.process = (text, sourcefile) =>
  transformSync(text, { loader: 'ts', format: 'cjs', sourcemap: 'inline', sourcefile });
