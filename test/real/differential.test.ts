/**
 * Invariant 7: the same calls to Debian's fusermount3 and to ours. They must agree in exit code,
 * first message line and mountinfo, unless docs/compatibility.md lists the case; then they must not.
 */
import { listedDifferences } from '../support/compatibility';
import { conf, HELPER, mounts, must, REFERENCE, sh } from '../support/system';

const OPTIONS = [
  ...["''", 'ro', 'rw,ro,rw', 'noexec', 'noexec,exec', 'sync', 'sync,async', 'dirsync', 'noatime'],
  ...['noatime,atime', 'nosuid,nodev', 'suid', 'dev', 'default_permissions', 'allow_other'],
  ...['allow_root', 'blkdev', 'nonempty', 'kernel_cache', 'remount', 'user=x', 'context=x', '-n'],
  ...['max_read=8192', 'max_read=0x2000', 'max_read=x', 'max_read=-1', 'max_read', 'blksize=512'],
  ...['subtype=x', 'fsname=x', 'fsname=x,subtype=y', "'fsname=a\\,b\\\\c'", "'fsname=a b'"],
  ...[
    'fsname=',
    'subtype=',
    'fsname=a,subtype=',
    'fsname=a,fsname=b',
    'fsname',
    'subtype=a.b',
    "'fsname=a\\'",
    'ro,',
    'ro,,rw',
  ],
  ...['ro=1', 'RO', 'fd=9,rootmode=1,user_id=0,group_id=0', "'max_read=1\\,allow_other'"],
  `fsname=${'x'.repeat(300)}`,
];

const ARGUMENTS = [
  ...['m', 'm/', './m/.', 'm/../m', 'm -o ro', '-oro m', '-o ro -o noexec m'],
  ...['', 'm m', '-z m', '-x m', '--nothing m', 'm -o', '--unmount=1 m', '-q m', "''", '-'],
  ...[
    'missing',
    'missing/m',
    'roots',
    'sticky',
    'ownsticky',
    'closed',
    'private/m',
    'link',
    'dirlink/m',
  ],
  ...['file', 'rootfile', 'fifo', 'full', 'readonly', '/proc/$$/comm', '/', '-h'],
];

const UNMOUNTS = [
  '-u m',
  '-u m/',
  'm -u',
  '--unm m',
  '-uqz m',
  '--unmount --quiet --lazy -- m',
  '-u link',
  '-u dirlink/m',
  '-u full',
  '-uq full',
  '-u missing',
  '-u missing/m',
  '-uq missing/m',
  '-u readonly',
  '-u m/sub',
  'm',
];

const CONFS = [
  'user_allow_other\n',
  '  user_allow_other  # x\r\n',
  'user_allow_other = false\n',
  'nonsense\n',
  'mount_max=0\n',
  'mount_max = 0x400\nuser_allow_other\n',
  'mount_max = -1\nuser_allow_other\n',
];

/** `args` go to the helper, after `before` has run with $H as a call of that helper. */
const CASES = [
  ...OPTIONS.map((options) => ({ args: `-o ${options} m` })),
  ...ARGUMENTS.map((args) => ({ args })),
  ...UNMOUNTS.map((args) => ({ args, before: '$H m' })),
  ...CONFS.map((text) => ({ args: '-o allow_other m', conf: text })),
  ...['m', '-o suid,dev,allow_other roots', 'sticky', '-u full', '-u missing', '-uq full'].map(
    (args) => ({ args, user: 'root' }),
  ),
  { args: '-u m', user: 'bob', before: '$H m' },
  { args: '-u m', user: 'root', before: '$H m' },
  { args: '-u m', before: '$H m', inside: 'exec 3<m' },
  { args: '-u .', inside: 'cd m; $H . >/dev/null' },
  { id: 'dead-mount', args: 'm', before: '${H/--/-d --} m' },
  { args: 'm/sub', before: '$H m' },
  { args: 'm/sub', before: '$H -o allow_other m', conf: 'user_allow_other\n' },
  { args: '-o allow_root m', conf: 'user_allow_other\n' },
  { args: 'm', bare: '' },
  { args: 'm', bare: '_FUSE_COMMFD=0' },
  { id: 'newer-flags', args: '-o nodiratime,relatime,lazytime,nosymfollow m' },
  { id: 'x-options', args: '-o x-gvfs-hide m' },
  { id: 'large-read', args: '-o large_read m' },
  { id: 'path-through-file', args: 'file/x' },
  { id: 'nonempty', args: 'full', name: 'fusermount' },
  { id: 'root-not-fuse', args: '-u readonly', user: 'root' },
  { id: 'no-passwd-entry', args: 'open', user: 'nameless' },
  { id: 'conf-case', args: '-o allow_other m', conf: 'User_Allow_Other\n' },
  { id: 'conf-bom', args: '-o allow_other m', conf: '\ufeffuser_allow_other\n' },
  { id: 'conf-no-newline', args: '-o allow_other m', conf: 'user_allow_other' },
  { id: 'conf-trailing-text', args: 'm', conf: 'mount_max = 2000 mounts\n' },
  {
    id: 'running-program',
    args: 'program',
    before:
      'cp /bin/sleep program; ./program 600 <&- >&- 2>&- & until [ /proc/$!/exe -ef program ]; do :; done',
  },
  {
    id: 'through-own-mount',
    args: 'm/away/m',
    before: 'ln -s .. full/away; bindfs --no-allow-other full m',
  },
  { id: 'newer-arguments', args: '--options ro m' },
];

const SCENE = `mkdir s; mount -t tmpfs -o uid=2001,mode=755 s s; cd s; install -d -o alice m full private/m readonly
  install -d -o alice -m 1777 ownsticky; mkdir roots; mkdir -m 1777 sticky; mkdir -m 777 open; mkdir -m 666 closed
  chmod 700 private; install -o alice /dev/null file; touch rootfile full/x; mkfifo -m 666 fifo
  ln -s m link; ln -s . dirlink; mount -t tmpfs -o ro,uid=2001,mode=755 readonly readonly`;

function observe(
  helper,
  { args, user = 'alice', name = 'fusermount3', before, inside = '', bare, conf: text = '' },
) {
  conf(text);
  must('root', SCENE);
  const start = `cd s; H='client -- ${helper} ${name}'`;
  if (before) must('alice', `${start}; ${before}`);
  const call = bare === undefined ? '$H' : `${bare} exec -a ${name} ${helper}`;
  const { status, err } = sh(user, `${start}; ${inside}\n${call} ${args}`);
  const table = mounts().map(({ mountpoint, flags, type, source, options }) =>
    [mountpoint, flags, type, source, options].join(' '),
  );
  must('root', 'umount -l s; rmdir s');
  return { status, line: err.split('\n')[0].replace(/proc\/\d+/, 'proc/PID'), table };
}

test.each(CASES.map((call) => [JSON.stringify(call).slice(0, 100), call]))('%s', (_, call) => {
  const [theirs, ours] = [REFERENCE, HELPER].map((helper) => observe(helper, call));
  if (call.id) expect(ours).not.toEqual(theirs);
  else expect(ours).toEqual(theirs);
});

test('the docs list exactly the cases that differ', () => {
  expect(listedDifferences('call').sort()).toEqual(CASES.flatMap(({ id }) => id ?? []).sort());
});
