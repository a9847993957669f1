/** One conversation with a helper, from its greeting to our last word. */
import { errorText, reasonOf } from '../../conf/errno';
import { parseHelperArguments } from '../../conf/helper-args';
import { fromBytes } from '../../conf/text';
import { pass } from '../../policy/types';
import { BUILD } from '../installation/build-info';
import { close } from '../system/descriptors';
import { readFile } from '../system/files';
import { native } from '../system/native';
import { libraryFolder } from '../system/process';
import { ENUMS, type Message } from '../protocol/messages';
import type { Task } from '../system/tasks';
import { warnSyslog } from '../audit-log/append';
import { containerUsers } from '../rules/container-users';
import { loadPolicy } from '../rules/policy-files';
import { isBarred } from './admit';
import { finish, finishWith, record, toCall, type Call } from './call';
import { FEATURES, versionLine } from './identity';
import { holderLines } from './holders';
import { isSuperseded, receive, release, type Link } from './link';
import { serveMount } from './mount';
import { serveUnmount } from './unmount';

/** The rule and the reason that each errand's record gets. */
const UNMOUNTS = {
  watched: ['auto_unmount', "the client's socket closed"],
  withdrawn: ['taken_back', 'the mount never reached its client'],
  unconfirmed: [
    'unconfirmed',
    'the policy process that allowed this stopped, perhaps after recording it',
  ],
} as const;

function runErrand(call: Call, errand: keyof typeof UNMOUNTS | 'holders'): void {
  const { path, error } = call.greeting;
  if (errand === 'holders') {
    // A container's paths and uids are not those of the host's processes.
    finish(call, 1, call.caller.container === undefined ? holderLines(path) : []);
    return;
  }
  if (isSuperseded(call.link)) return;
  const [rule, reason] = UNMOUNTS[errand];
  record(
    call,
    { rule, ...pass('') },
    {
      action: 'unmount',
      mountpoint: path,
      options: errand === 'unconfirmed' ? '' : 'lazy',
      outcome: error ? 'failed' : 'unmounted',
      reason: error ? errorText(error) : reason,
    },
  );
  finish(call, 0);
}

/** Tells the mount service which sockets to keep, and who besides root may reach each. */
function* listSockets(call: Call): Task {
  const users = yield* containerUsers(loadPolicy());
  finishWith(call, 0, [...users].map(([name, uid = 0]) => `${name} ${uid}\n`).join(''));
}

function* serveCall(call: Call): Task {
  const invocation = parseHelperArguments(call.argv, call.greeting.comm_fd);
  switch (invocation.action) {
    case 'misuse':
      finish(call, 1, [invocation.message, invocation.advice ?? `see '${call.program} --help'`]);
      break;
    case 'help': {
      const text = fromBytes(readFile(`${libraryFolder()}/help.txt`)).replaceAll(
        '$0',
        call.program,
      );
      finishWith(call, 1, text, call.program === 'fusermount3');
      break;
    }
    case 'version':
      finishWith(call, 0, versionLine(call.program, BUILD.version), true);
      break;
    case 'features':
      finishWith(call, 0, `${(2 ** FEATURES.length - 1).toString(16).padStart(16, '0')}\n`, true);
      break;
    case 'feature names':
      finishWith(call, 0, `${FEATURES.join(' ')}\n`, true);
      break;
    case 'mount':
      if (!isBarred(call, invocation)) yield* serveMount(call, invocation);
      break;
    default:
      if (!isBarred(call, invocation)) yield* serveUnmount(call, invocation);
  }
}

/** Longer arguments take a time that every other caller would have to wait. */
const RESIDENT_TAIL_MAX = 6144;

function suitsResident({ view, tail }: Message<'call'>): boolean {
  // A caller in a chroot or a container may have other policy files than the resident sees.
  return view === native().view() && (tail?.length ?? 0) <= RESIDENT_TAIL_MAX;
}

/** Hanging up without a word refuses the call or, for the resident, passes it to a fresh CLI. */
export function* converse(socket: number, resident: boolean): Task {
  const link: Link = { socket, lent: -1, resident, conf: -1 };
  try {
    const greeting = yield* receive(link, 'call');
    [link.conf, link.lent] = [link.lent, -1];
    if (!greeting || (resident && !suitsResident(greeting))) return;
    const call = toCall(link, greeting);
    const errand = ENUMS.errand[greeting.errand] ?? 'none';
    if (errand === 'none') yield* serveCall(call);
    else if (errand === 'sockets') yield* listSockets(call);
    else runErrand(call, errand);
  } catch (thrown) {
    warnSyslog(`a call failed inside the policy process: ${reasonOf(thrown)}`);
  } finally {
    release(link);
    if (link.conf >= 0) close(link.conf);
    close(socket);
  }
}
