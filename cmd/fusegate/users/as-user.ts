/** Work done in a process of its own, which can take on a user's identity and can be left hanging. */
import type { MountEntry } from '../../../conf/mountinfo';
import type { Caller, Facts } from '../../../policy/types';
import type { Removal } from '../../mounts/helper-client';
import { native } from '../../system/native';
import { runBounded } from '../bounded/run';

interface Inspection {
  caller: Caller;
  path: string;
  purpose: 'mount' | 'unmount';
  /** How long to wait for a filesystem on the path. */
  limitMs: number;
}

export type Errand = Inspection | { caller: Caller; dead: MountEntry };

/** Beyond the wait that the errand asks for. */
const PATIENCE_MS = 20000;

function run(errand: Errand): string {
  native(); // if it cannot be loaded, say so from here
  const command = [process.execPath, ...process.execArgv, `${__dirname}/as-user.js`];
  const limitMs = PATIENCE_MS + ('limitMs' in errand ? errand.limitMs : 0);
  return runBounded(command, limitMs, JSON.stringify(errand)).toString();
}

/** Gathers the facts about a path, by the helper's own code. */
export function inspect(inspection: Inspection): Facts {
  const answer = run(inspection);
  if (answer) return JSON.parse(answer) as Facts;
  throw new Error(
    `cannot examine ${inspection.path} as uid ${inspection.caller.uid}; see 'fusegate doctor'`,
  );
}

export function removeDeadAs(caller: Caller, dead: MountEntry): Removal {
  const answer = run({ caller, dead });
  return answer ? (JSON.parse(answer) as Removal) : 'failed';
}
