import js from '@eslint/js';
import ts from 'typescript-eslint';

const mayNotImport = (folder, banned) => ({
  files: [`${folder}/**`],
  rules: { 'no-restricted-imports': ['error', { patterns: banned }] },
});

/** What the embedded engine is started without; see native-helper/unprivileged/host.c. */
const onEngine = {
  files: ['{conf,policy}/**', 'cmd/**'],
  ignores: ['cmd/fusegate/**', 'cmd/system/node*.ts', 'cmd/fusermount/help.ts'],
  rules: {
    'no-restricted-globals': ['error', 'Promise', 'Proxy', 'WeakRef', 'Intl', 'eval', 'Function'],
    'no-restricted-syntax': [
      'error',
      ':function[async=true]',
      'MemberExpression[property.name=/^(normalize|localeCompare|toLocale.*)$/]',
    ],
  },
};

export default ts.config(
  { ignores: ['build', 'dist', '.cache'] },
  js.configs.recommended,
  {
    files: ['{cmd,conf,policy,packaging}/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  mayNotImport('conf', ['../*', 'node:*']),
  mayNotImport('policy', ['../cmd/*', '../packaging/*', 'node:*']),
  onEngine,
  mayNotImport('cmd', ['**/packaging/*']),
  { files: ['test/**/*.ts'], extends: [ts.configs.recommended] },
  {
    files: ['**/*.js'],
    languageOptions: {
      sourceType: 'commonjs',
      globals: { __dirname: 'readonly', process: 'readonly' },
    },
  },
);
