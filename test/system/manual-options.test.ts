/** The options of mount.fuse(8), from a user's fstab line through libfuse 2 and fusermount. */
import { conf, directory, fstab, mounts, must, sh, WORK } from '../support/system';

function mountWith(options, program = 'testfs') {
  fstab(`${WORK}/files ${WORK}/m fuse.${program} user,noauto,${options}`);
  must('alice', `mount ${WORK}/m`);
}

beforeEach(() => {
  conf('user_allow_other');
  directory('alice', 'm', 'files');
  must(
    'alice',
    "cd files; echo hi | tee hello sizeless $'\\xe9' ; mkdir d; echo in >d/inner; ln -s /d/inner d/link",
  );
});

test.each(['testfs', 'testfs-loop', 'testfs-mt'])('%s serves a file', (program) => {
  mountWith('rw', program);
  expect(must('alice', 'cat m/hello; fusermount -u m')).toBe('hi\n');
  expect(mounts()).toEqual([]);
});

test.each([
  'rw,suid,dev,exec,atime,async,allow_other,kernel_cache,large_read,async_read,readdir_ino,nonempty',
  'ro,nosuid,nodev,noexec,noatime,sync,dirsync,auto_cache,sync_read,intr,intr_signal=12',
  'max_read=8192,max_readahead=8192,max_write=8192,modules=subdir,subdir=/,norellinks',
])('accepted: %s', (options) => {
  mountWith(options);
  expect(must('alice', 'cat m/hello')).toBe('hi\n');
});

test('accepted: debug, which stays in the foreground', () => {
  fstab(`${WORK}/files ${WORK}/m fuse.testfs user,debug`);
  const script = `mount ${WORK}/m & until cat m/hello 2>/dev/null; do sleep 0.05; done; fusermount -uz m; wait`;
  expect(sh('alice', script)).toMatchObject({
    out: expect.stringContaining('hi\n'),
    err: expect.stringContaining('LOOKUP'),
  });
});

test('blkdev reaches the helper, which keeps it for root', () => {
  fstab(`${WORK}/files ${WORK}/m fuse.testfs user,blkdev,fsname=/dev/loop0`);
  expect(sh('alice', `mount ${WORK}/m`).err).toContain('option blkdev is privileged');
});

const GROW = 'stat m/hello >/dev/null; echo more >>files/hello';
const REWRITE =
  'cat m/hello >/dev/null; echo ho >files/hello; touch -d tomorrow files/hello; cat m/hello';

test.each([
  ['umask=077', 'rw', 'stat -c %a m/hello', '700\n'],
  ['uid=77,gid=88', 'rw', 'stat -c %u:%g m/hello', '77:88\n'],
  ['fsname=given', 'rw', 'findmnt -no SOURCE m', 'given\n'],
  ['subtype=given', 'rw', 'findmnt -no FSTYPE m', 'fuse.given\n'],
  [
    'uid=0,umask=027,gid=0,default_permissions',
    'uid=0,umask=027,gid=0',
    'cat m/hello || echo no',
    'no\n',
  ],
  ['direct_io', 'rw', 'cat m/sizeless', 'hi\n'],
  ['use_ino', 'rw', 'stat -c %i m/d/inner files/d/inner | uniq | wc -l', '1\n'],
  ['hard_remove', 'rw', 'exec 3<m/d/inner; rm m/d/inner; ls -A files/d', 'link\n'],
  [
    'attr_timeout=60,entry_timeout=60',
    'attr_timeout=0,entry_timeout=60',
    `${GROW}; stat -c %s m/hello`,
    '3\n',
  ],
  [
    'entry_timeout=60,attr_timeout=60',
    'entry_timeout=0,attr_timeout=60',
    'stat m/hello >/dev/null; rm files/hello; test -e m/hello && echo cached',
    'cached\n',
  ],
  [
    'negative_timeout=60.5',
    'rw',
    'test -e m/new; touch files/new; test -e m/new || echo cached',
    'cached\n',
  ],
  [
    'auto_cache,ac_attr_timeout=60,attr_timeout=60,entry_timeout=60',
    'auto_cache,ac_attr_timeout=0,attr_timeout=60,entry_timeout=60',
    REWRITE,
    'hi\n',
  ],
  ['modules=subdir,subdir=/d', 'rw', 'cat m/inner', 'in\n'],
  ['modules=subdir,subdir=/d,rellinks', 'modules=subdir,subdir=/d', 'cat m/link', 'in\n'],
  ['modules=iconv,from_code=ISO-8859-1,to_code=UTF-8', 'rw', 'cat m/é', 'hi\n'],
])('%s has its effect, and %s has not', (options, control, script, effect) => {
  const observe = (given) => {
    must('alice', 'echo hi >files/hello; echo in >files/d/inner; rm -f files/new files/d/.fuse*');
    mountWith(given);
    const { out } = sh('alice', script);
    must('alice', 'fusermount -uz m');
    return out;
  };
  expect(observe(options)).toBe(effect);
  expect(observe(control)).not.toBe(effect);
});

test('allow_root lets root in and nobody else', () => {
  mountWith('allow_root');
  expect(['root', 'bob'].map((user) => sh(user, 'cat m/hello').out)).toEqual(['hi\n', '']);
});
