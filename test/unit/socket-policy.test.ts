/** The rules for callers of the mount service. */
import { parseFuseConf } from '../../conf/fuse-conf';
import { parseHelperOptions } from '../../conf/helper-options';
import { MS } from '../../conf/option-table';
import { parseRuleFile } from '../../conf/rule-file';
import { assumedFacts } from '../../policy/assumed-facts';
import { containerSettings } from '../../policy/container-settings';
import { decideMount, planMount } from '../../policy/decide-mount';
import { decideUnmount } from '../../policy/decide-unmount';
import { withRuleFile } from '../../policy/replace-file';
import { callerOf, isReplayable, replay } from '../../policy/replay';
import { containerFindings } from '../../policy/service-findings';
import { defaultSettings } from '../../policy/settings';
import { admission } from '../../policy/socket-rules';

const CI = '[container ci]\n';

function policyOf(rules, file = 'r') {
  const conf = parseFuseConf(Buffer.from('user_allow_other\nmount_max = 1\n'), 'c');
  return { conf, ...parseRuleFile(Buffer.from(rules), file) };
}

function inContainer(
  rules,
  { path = '/mnt', options = '', mapped = false, uid = 0, ...facts } = {},
) {
  return {
    caller: { uid, gid: uid, gids: [uid], via: 'socket', container: 'ci', mapped },
    program: 'fusermount3',
    options: parseHelperOptions(options),
    facts: { ...assumedFacts(path, uid), ...facts },
    settings: containerSettings(policyOf(rules), 'ci', uid),
  };
}

function verdict(mount) {
  const { ok, rule } = decideMount(mount).deciding;
  return `${ok ? 'allow' : 'deny'} ${rule}`;
}

const counted = (all) => ({ counts: { exact: true, all, own: 0 } });

test.each([
  [CI, {}, 'allow container'],
  ['[container a, ci]', {}, 'allow container'],
  ['[container CI]\n[default]\nwithout_setuid = allow', {}, 'deny container'],
  [`${CI}[default]\nmount = deny\nmountpoints = /x\n[user 0]\nmount = deny`, {}, 'allow container'],
  [`${CI}[default]\nnonsense`, {}, 'deny policy_files'],
  [`${CI}mount = deny`, {}, 'deny mount'],
  [`${CI}mount = deny\n[container a, ci]\nmount = allow`, {}, 'allow container'],
  ...['/', '/proc', '/sys/fs', '/dev/shm/a'].map((path) => [
    `${CI}mountpoints = /, ${path}`,
    { path },
    'deny system_places',
  ]),
  [CI, { path: '/devices' }, 'allow container'],
  [CI, { propagates: true }, 'deny propagation'],
  [`${CI}propagation = allow`, { propagates: true }, 'allow propagation'],
  [`${CI}allow_other = allow`, { options: 'allow_other' }, 'deny admit_host'],
  [CI, { options: 'allow_other', mapped: true }, 'allow container'],
  [`${CI}admit_host = allow`, { options: 'allow_other' }, 'allow admit_host'],
  [`${CI}allow_other = deny`, { options: 'allow_other', mapped: true }, 'deny allow_other'],
  [CI, { options: 'blkdev' }, 'deny privileged_options'],
  [CI, { writeError: 13 }, 'deny write_permission'],
  [CI, counted(31), 'allow container'],
  [CI, counted(32), 'deny mount_max'],
  [`${CI}mount_max = 2`, counted(2), 'deny mount_max'],
  [`${CI}mountpoints = /data/%U`, { uid: 7, path: '/data/7/a' }, 'allow mountpoints'],
  [`${CI}mountpoints = /data/$UID`, { uid: 7, path: '/data/8' }, 'deny mountpoints'],
])('under %j, a container with %j gets: %s', (rules, call, expected) => {
  expect(verdict(inContainer(rules, call))).toBe(expected);
});

test("a container's root gets neither suid nor dev, nor another's mount removed", () => {
  const mount = inContainer(CI, { options: 'suid,dev' });
  expect(planMount(mount)).toMatchObject({ flags: MS.NOSUID | MS.NODEV, allMax: 32 });
  const facts = { ...mount.facts, mount: { id: 1, root: true, kind: 'fuse', owner: 7 } };
  expect(decideUnmount({ ...mount, facts }).deciding).toMatchObject({ ok: false, rule: 'owner' });
});

test("the host's audit settings hold for a container, and its files are not quoted there", () => {
  const mount = inContainer(`[default]\naudit = required\n${CI}`);
  expect(verdict({ ...mount, logFault: { reason: 'full', byCaller: false } })).toBe('deny audit');
  const { message, advice } = decideMount(inContainer(`${CI}[user a]\nsecret`)).deciding;
  expect([message, ...advice].join()).not.toContain('secret');
});

test.each([
  ['', false, 'without_setuid'],
  ['[default]\nwithout_setuid = allow', true, 'without_setuid'],
  ['[default]\nwithout_setuid = allow\nnonsense', false, 'policy_files'],
])("under %j, the host's socket serves root: %s", (rules, ok, rule) => {
  const root = { uid: 0, gid: 0, gids: [0], via: 'socket' };
  expect(admission(root, defaultSettings(policyOf(rules)))).toMatchObject([{ ok, rule }]);
});

test.each([
  ['[container]', /bad section/],
  ...['../a', '.a', '-a', 'a b', 'é', 'a'.repeat(49)].map((name) => [
    `[container ${name}]`,
    /bad name/,
  ]),
  [`${CI}without_setuid = allow`, /is set in \[container ci]/],
  [`${CI}audit = optional`, /is set in \[container ci]/],
  ...['~/a', '$HOME', '/a/%u', '/a/${USER}'].map((tree) => [
    `${CI}mountpoints = /b, ${tree}`,
    /bad item/,
  ]),
  [`${CI}user = alice, bob`, /bad value/],
  [`${CI}user =`, /bad value/],
  ['[default]\npropagation = allow', /unknown key/],
  ['[user a]\nmount_max = 1', /unknown key/],
])('%j is broken', (rules, message) => {
  expect(policyOf(rules).problems).toMatchObject([{ message: expect.stringMatching(message) }]);
});

test("a draft takes the place of its file's containers", () => {
  const replaced = withRuleFile(policyOf(CI), policyOf('[container new]'), 'r');
  expect(replaced.containers.map(({ name }) => name)).toEqual(['new']);
});

test.each([
  ['user = a\nmount_max = 500', []],
  ['propagation = allow', ['container-propagation']],
  ['admit_host = allow', ['container-admits-host']],
  ['admit_host = allow\nallow_other = deny', []],
  ['mount_max = none', ['container-no-limit']],
])('the audit of a container with %j finds %j', (lines, ids) => {
  expect(containerFindings(policyOf(CI + lines)).map(({ id }) => id)).toEqual(ids);
});

describe('replay', () => {
  const call = { action: 'mount', uid: 100007, gid: 100007, gids: [100007], via: 'socket' };
  const again = (record, rules) =>
    replay(
      record,
      callerOf(record),
      containerSettings(policyOf(rules), 'ci', callerOf(record).uid),
    );

  test('takes the ids and the user namespace from the record', () => {
    const record = {
      ...{ ...call, container: 'ci', inner_uid: 7, inner_gid: 7, decision: 'allow' },
      ...{ mountpoint: '/data/7', options: 'allow_other', facts: assumedFacts('', 7) },
    };
    expect(again(record, `${CI}mountpoints = /data/%U`)).toBeUndefined();
    expect(again(record, '')).toMatchObject({ decision: 'deny', check: { rule: 'container' } });
  });

  test('of a caller who was turned away, and would now be let in, cannot tell the rest', () => {
    const record = { ...call, container: 'ci', decision: 'deny', rule: { name: 'container' } };
    expect(isReplayable(record)).toBe(true);
    expect(again(record, '')).toBeUndefined();
    expect(again(record, CI)).toMatchObject({ decision: 'unknown' });
  });
});
