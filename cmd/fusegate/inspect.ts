/** Gathers the facts about a path as a given user, by the helper's own code. */
import { spawnSync } from 'node:child_process';
import type { Caller, Facts } from '../../policy/types';
import { native } from '../shared/native';

export interface Inspection {
  caller: Caller;
  path: string;
  purpose: 'mount' | 'unmount';
}

const PATIENCE_MS = 20000;

/** In a process of its own, which can take on the user's identity and can be left hanging. */
export function inspect(inspection: Inspection): Facts {
  native(); // if it cannot be loaded, say so from here
  const { stdout } = spawnSync(process.execPath, [`${__dirname}/inspect.js`], {
    input: JSON.stringify(inspection),
    stdio: ['pipe', 'pipe', 'ignore'],
    encoding: 'utf8',
    env: {},
    timeout: PATIENCE_MS,
  });
  if (!stdout)
    throw new Error(
      `cannot examine ${inspection.path} as uid ${inspection.caller.uid}; see 'fusegate doctor'`,
    );
  return JSON.parse(stdout) as Facts;
}
