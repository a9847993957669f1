'use strict';
const { describeBuild } = require('./packaging/load.js')('packaging/build/sources.ts');

const project = (displayName, folder, globals = {}) => ({
  displayName,
  roots: [`<rootDir>/test/${folder}`],
  transform: { '\\.ts$': '<rootDir>/test/support/transform.js' },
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
