/** What both engines must agree on, and what the fuzzer runs: bytes in, a plain value out. */
import { lineOf } from '../../cmd/audit-log/format';
import { masked, shortForm } from '../../cmd/audit-log/shorten';
import { parseFstab } from '../../conf/fstab';
import { parseFuseConf } from '../../conf/fuse-conf';
import { parseHelperArguments } from '../../conf/helper-args';
import { parseHelperOptions } from '../../conf/helper-options';
import { filesystemOf, Misuse, parseMountArguments, programOptions } from '../../conf/mount-args';
import { parseMountInfo } from '../../conf/mountinfo';
import { parseRuleFile } from '../../conf/rule-file';
import * as text from '../../conf/text';
import { assumedFacts } from '../../policy/assumed-facts';
import { decideMount, effectiveOptions, mountWarnings, planMount } from '../../policy/decide-mount';
import { decideUnmount } from '../../policy/decide-unmount';
import { mergeSettings } from '../../policy/settings';
import { expandTree } from '../../policy/trees';

const ALICE = { uid: 5, name: 'alice', home: '/home/alice' };
const FUSE = { id: 9, root: true, kind: 'fuse', owner: 5, shared: false };

/** Changes to a plain empty directory of the caller's, of which one letter picks one. */
const PLACES = [
  {},
  { content: 'filled' },
  { type: 'file' },
  { owner: 0, sticky: true },
  { owner: 0, writeError: 13 },
  { mount: FUSE },
  { mount: { ...FUSE, owner: 7 } },
  { magic: 0x9fa0 },
  { counts: { exact: true, all: 1000, own: 3 } },
  { failure: { step: 'parent', error: 2 } },
];

function wordsOf(bytes) {
  return text.fromBytes(bytes).split('\0');
}

/** Every section concerns the caller. */
function settingsOf(rules, conf) {
  const { sections, problems } = parseRuleFile(text.toBytes(rules), 'rules');
  const policy = { conf: parseFuseConf(text.toBytes(conf), 'conf'), sections, problems };
  const matches = sections.map((section) => ({ section, id: section.name.length }));
  return mergeSettings(policy, matches, (trees) =>
    trees.flatMap((it) => expandTree(it, ALICE) ?? []),
  );
}

function recordOf({ caller, program, facts }, options, check) {
  const { uid, gid, gids } = caller;
  const body = masked({
    ...{ action: 'mount', decision: check.ok ? 'allow' : 'deny', uid, gid, gids, pid: 1, program },
    ...{ mountpoint: facts.path, options, outcome: check.ok ? 'mounted' : 'refused' },
    rule: { name: check.rule, file: check.source?.file ?? null, line: check.source?.line ?? null },
    reason: check.message,
    facts: { ...facts, path: undefined },
  });
  return [body, shortForm(body)]
    .map(lineOf)
    .map((line) =>
      `${line.size} ${text.toLatin1(text.toBytes(line.text))}`.replace(
        /"time":"[\d-]{10}T[\d:.]{12}Z"/,
        '"time"',
      ),
    );
}

/** Options, path, rule file, fuse.conf and two letters for the place and the caller, between NULs. */
function call(bytes) {
  const [options, path = '', rules = '', conf = '', picks = ''] = wordsOf(bytes);
  const [place, who] = [picks.charCodeAt(0) || 0, picks.charCodeAt(1) || 1];
  const uid = who % 8 ? ALICE.uid : 0;
  const mount = {
    caller: { uid, gid: 6, gids: [6] },
    program: who % 3 ? 'fusermount3' : 'fusermount',
    options: parseHelperOptions(options),
    facts: { ...assumedFacts(`/${path}`, uid), ...PLACES[place % PLACES.length] },
    settings: settingsOf(rules, conf),
  };
  const { checks, deciding } = decideMount(mount);
  const plan = deciding.ok ? planMount(mount) : undefined;
  return {
    rule: deciding.rule,
    checks,
    plan: plan && [plan, effectiveOptions(plan)],
    said: [...mountWarnings(mount), deciding.message].map(text.escapeControls),
    unmount: decideUnmount(mount).deciding,
    records: recordOf(mount, options, deciding),
  };
}

function mountArguments(bytes) {
  try {
    const request = parseMountArguments(['mount.fuse', ...wordsOf(bytes)]);
    const filesystem = filesystemOf(request.type, request.source);
    return [request, filesystem, programOptions(request.options, true)];
  } catch (thrown) {
    if (thrown instanceof Misuse) return thrown.message;
    throw thrown;
  }
}

function texts(bytes) {
  const read = text.fromBytes(bytes);
  if (text.toLatin1(text.toBytes(read)) !== text.toLatin1(bytes)) throw new Error('bytes changed');
  const json = text.hardenJson(JSON.stringify(read));
  return [read, text.escapeText(read), text.shellQuote(read), read.trim().toLowerCase(), json];
}

export const SUBJECTS = {
  texts,
  call,
  mountArguments,
  helperArguments: (bytes) => parseHelperArguments(['fusermount3', ...wordsOf(bytes)], '3'),
  ruleFile: (bytes) => parseRuleFile(bytes, 'rules'),
  fuseConf: (bytes) => parseFuseConf(bytes, 'conf'),
  fstab: parseFstab,
  mountInfo: parseMountInfo,
};

export function answerOf(subject, bytes) {
  const spelt = (_, value) => (value instanceof Set || value instanceof Map ? [...value] : value);
  return JSON.stringify(SUBJECTS[subject](bytes), spelt);
}
