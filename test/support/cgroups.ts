/** Control groups of a test's own. The sandbox shares the hierarchies with the host. */
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { orElse } from '../../cmd/system/files';
import { until } from './system';

const TOP = '/sys/fs/cgroup';

/** `hierarchy` is where a host with version 1 has it; version 2 has only one. */
export function makeCgroup(hierarchy: 'pids' | 'unified') {
  const parent = fs.existsSync(`${TOP}/${hierarchy}`) ? `${TOP}/${hierarchy}` : TOP;
  const path = `${parent}/fusegate-test-${randomUUID()}`;
  fs.mkdirSync(path);
  return path;
}

function removeTree(path) {
  for (const entry of fs.readdirSync(path, { withFileTypes: true }))
    if (entry.isDirectory()) removeTree(`${path}/${entry.name}`);
  fs.rmdirSync(path);
  return true;
}

/** Waits for its processes to end. */
export function removeCgroup(path) {
  return until(() => orElse(() => removeTree(path), false));
}
