/** `fusegate edit`, with and without a terminal. */
import * as fs from 'node:fs';
import {
  background,
  change,
  directory,
  fusegate,
  mount,
  mounted,
  must,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

const FILE = '/etc/fuse.conf.d/site.conf';
const SOUND = '[default]\nnested = yes\n';
const BROKEN = '[default]\nmont = no\n';
const DENYING = '[group media]\nmount = no\n';

const installed = () => fs.readFileSync(FILE, 'utf8');
const kept = (err) => fs.readFileSync(/kept as\s+(\S+)/.exec(err)[1], 'utf8');
const copies = () => fs.readdirSync('/var/tmp').filter((name) => name.startsWith('fusegate-edit'));

/** An editor that saves the next of these texts each time it runs, and then does `after`. */
function editor(texts, after = '') {
  texts.forEach((text, i) => fs.writeFileSync(`${WORK}/text${i}`, text));
  const script = `#!/bin/sh\nnext=$(ls text* | head -1); cat $next >"$1"; rm $next; ${after}`;
  fs.writeFileSync(`${WORK}/editor`, script, { mode: 0o755 });
  return 'EDITOR=./editor';
}

beforeEach(() => change('true', 'rm -rf /var/tmp/fusegate-edit-*'));

test('installs a sound file for root with mode 644, and says which calls would change', () => {
  directory('alice', 'm', 'n');
  mounted('alice', 'm');
  const { status, out } = sh('root', `umask 077; ${editor([DENYING])} fusegate edit site`);
  expect([status, out]).toEqual([0, expect.stringMatching(/1 +alice +allow +deny +mount /)]);
  expect(must('root', `stat -c %U:%G:%a ${FILE}; ls -A /etc/fuse.conf.d`)).toBe(
    'root:root:644\nsite.conf\n',
  );
  expect([mount('alice', 'n').status, copies()]).toEqual([1, []]);
});

test('with no terminal, a broken edit is kept and can be taken up again', () => {
  rules(SOUND, 'site.conf');
  const { status, out, err } = sh('root', `${editor([BROKEN])} fusegate edit site.conf`);
  expect([status, out]).toEqual([1, expect.stringContaining(`${FILE}:2`)]);
  expect([installed(), kept(err)]).toEqual([SOUND, BROKEN]);
  must('root', `sed -i s/mont/mount/ /var/tmp/fusegate-edit-*/*; ${/run: (.*)/.exec(err)[1]}`);
  expect(installed()).toBe('[default]\nmount = no\n');
});

test.each([
  ['the editor fails', 'exit 3', SOUND],
  ['something else changes the file', `echo '# theirs' >${FILE}`, '# theirs\n'],
  ['the directory is read-only', 'mount --bind -o ro /etc/fuse.conf.d /etc/fuse.conf.d', SOUND],
])('the edit is kept when %s', (_, after, left) => {
  change('true', 'umount /etc/fuse.conf.d; true');
  rules(SOUND, 'site.conf');
  const { status, err } = sh('root', `${editor([DENYING], after)} fusegate edit site`);
  expect([status, installed(), kept(err)]).toEqual([2, left, DENYING]);
});

test('an editor that comes back before its window is closed loses nothing', () => {
  const { status, err } = sh('root', 'EDITOR=true fusegate edit site');
  expect([status, kept(err), err]).toEqual([0, '', expect.stringContaining('--wait')]);
  must(
    'root',
    `printf '${SOUND}' >$(echo /var/tmp/fusegate-edit-*/*); ${/run: (.*)/.exec(err)[1]}`,
  );
  expect(installed()).toBe(SOUND);
});

test('leaving an editor without a change leaves no copy', () => {
  expect(must('root', `${editor([''], 'sleep 2')} fusegate edit site`)).toContain('unchanged');
  expect(copies()).toEqual([]);
});

test('one edit runs at a time, and a hang-up loses nothing', async () => {
  const waits = editor([SOUND], 'echo open; read -r _ <gate');
  const first = background('root', `mkfifo gate; ${waits} exec fusegate edit site`);
  await until(() => first.soFar.out);
  expect(sh('root', 'EDITOR=true fusegate edit other')).toMatchObject({
    status: 2,
    err: expect.stringContaining(`process ${first.child.pid}`),
  });
  first.child.kill('SIGHUP');
  await until(() => first.child.signalCode && first.soFar.err.includes('--from'));
  expect(kept(first.soFar.err)).toBe(SOUND);
  expect(must('root', 'EDITOR=true fusegate edit site; echo >gate')).toContain('unchanged');
  expect(fs.existsSync(FILE)).toBe(false);
});

test('on a terminal it asks again after a broken edit, and before a doubtful one', async () => {
  const doubtful = '[group ghost]\nmount = no\n';
  const command = `${editor([BROKEN, doubtful])} script -qec 'fusegate edit site' /dev/null`;
  const session = background('root', command);
  await until(() => session.soFar.out.includes('(e)dit, (q)uit'));
  session.child.stdin.write('i\ne\n');
  await until(() => session.soFar.out.includes('(i)nstall'));
  expect(fs.existsSync(FILE)).toBe(false);
  session.child.stdin.write('i\n');
  expect([(await session).status, installed()]).toEqual([0, doubtful]);
});

test('--from mends one of two broken files, and obeys --dry-run and --fail-on', () => {
  rules(BROKEN, 'site.conf');
  rules(BROKEN, 'other.conf');
  fs.writeFileSync(`${WORK}/draft`, SOUND);
  const result = (flags) => fusegate('root', `edit site --from draft ${flags}`).json.result;
  expect(['--dry-run', '--fail-on error'].map(result)).toEqual(['would install', 'refused']);
  expect(installed()).toBe(BROKEN);
  expect([result(''), result(''), installed()]).toEqual(['installed', 'unchanged', SOUND]);
});

test('--from takes a pipe, and refuses a text over the limit', () => {
  must('root', `printf '${SOUND}' | fusegate edit site --from -`);
  const huge = sh('root', "yes '#' | head -c 2M | fusegate edit site --from /dev/stdin");
  expect([huge.status, huge.out, installed()]).toEqual([
    1,
    expect.stringContaining('1 MiB'),
    SOUND,
  ]);
});

test.each([
  ['alice', 'EDITOR=true fusegate edit site', 'only root'],
  ['root', 'EDITOR=true fusegate edit ../passwd', 'cannot name a file'],
  ['root', 'fusegate edit site', '--from'],
  ['root', 'fusegate edit', 'the name is missing'],
  ['root', 'mkfifo pipe; fusegate edit site --from pipe', 'not a regular file'],
  ['root', `ln -s /etc/hostname ${FILE}; EDITOR=true fusegate edit site`, 'is a link'],
])('as %s, %s is refused', (user, command, words) => {
  expect(sh(user, command)).toMatchObject({ status: 2, err: expect.stringContaining(words) });
  expect(copies()).toEqual([]);
});
