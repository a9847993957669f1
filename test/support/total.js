// Adds up the results of jests that shared the test files out, and fails if none ran some file.
'use strict';
const { readFileSync } = require('node:fs');

const results = process.argv.slice(2).map((file) => JSON.parse(readFileSync(file, 'utf8')));
const sum = (count) => results.reduce((total, result) => total + count(result), 0);
const missed = results[0].numTotalTestSuites - sum(({ testResults }) => testResults.length);
const passed = sum((result) => result.numPassedTests);
const failed = sum((result) => result.numFailedTests + result.numRuntimeErrorTestSuites);
const skipped = sum((result) => result.numPendingTests);

if (missed) process.stderr.write(`\n${missed} test files have no result.\n`);
process.stdout.write(`\n${passed} passed, ${failed} failed, ${skipped} skipped\n`);
process.exitCode = missed || failed ? 1 : 0;
