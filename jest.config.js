'use strict';
const { describeBuild } = require('./packaging/load.js')('packaging/build/sources.ts');

/** Packages that come only as ES modules, which jest cannot load as they are. */
const ES_MODULES = 'string-width|wrap-ansi|strip-ansi|ansi-regex|ansi-styles|get-east-asian-width';

/** Outside a full run, a mode leaves out the files whose subject it does not change. */
const LEFT_OUT = {
  cold: ['differential'],
  warm: ['root-calls', 'namespace'],
  'old-kernel': ['backstop', 'differential', 'filesystems', 'invariants', 'root-calls', 'rules'],
};

const leftOutOf = (name) => (process.env.FUSEGATE_FULL ? [] : (LEFT_OUT[name] ?? []));

const project = (displayName, folder, globals = {}) => ({
  displayName,
  roots: [`<rootDir>/test/${folder}`],
  transform: {
    [`\\.ts$|/node_modules/(${ES_MODULES})/.*\\.js$`]: '<rootDir>/test/support/transform.js',
  },
  transformIgnorePatterns: [],
  testPathIgnorePatterns: leftOutOf(displayName).map((file) => `/${file}\\.test\\.ts$`),
  globals: { FUSEGATE_BUILD: describeBuild(), PACKAGE_ROOT: __dirname, ...globals },
  setupFilesAfterEnv: folder === 'unit' ? [] : ['<rootDir>/test/support/lifecycle.ts'],
});

module.exports = {
  testTimeout: process.env.FUSEGATE_FULL || process.env.FUSEGATE_VM ? 3600000 : 200000,
  projects: [
    project('unit', 'unit'),
    project('cold', 'real', { MODE: 'cold' }),
    project('warm', 'real', { MODE: 'warm' }),
    project('old-kernel', 'real', { MODE: 'old-kernel' }),
    project('system', 'system', { MODE: 'cold' }),
    ...(process.env.FUSEGATE_VM ? [project('vm', 'vm', { MODE: 'cold' })] : []),
  ],
};
