// Lets several jests share the test files out: each runs those that no other has taken yet.
'use strict';
const { mkdirSync } = require('node:fs');
const { basename, join } = require('node:path');
const { createRequire } = require('node:module');

// The runner of the very jest that is in use.
const { default: Runner } = createRequire(require.resolve('jest'))('jest-runner');

function take({ context, path }) {
  const name = `${context.config.displayName.name}-${basename(path)}`;
  try {
    mkdirSync(join(process.env.FUSEGATE_TAKEN, name));
    return true;
  } catch (thrown) {
    if (thrown.code === 'EEXIST') return false;
    throw thrown;
  }
}

module.exports = class extends Runner {
  async runTests(tests, ...rest) {
    for (const test of tests) if (take(test)) await super.runTests([test], ...rest);
  }
};
