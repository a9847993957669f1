/** For the tests that install: a system with libfuse's helpers, and the routes away from it. */
import { execFileSync } from 'node:child_process';
import { client, directory, fstab, mountpoints, must, sh, undo, WORK } from './system';

export const DEB = process.env.DEB;
export const FUSE3 = '/usr/local/share/reference/fuse3.deb';
export const APT = 'DEBIAN_FRONTEND=noninteractive apt-get install -y -qq';
export const DPKG = 'dpkg -i --ignore-depends=nodejs';

/** `fusegate` as npm's command would build it, but built already. */
export const BUILT = 'node /run/sandbox/built/fusegate.js';

export const OURS = /^hi\n.*fusegate/;
export const THEIRS = /^hi\nfusermount3 version: [\d.]+\n$/;

/** With the tests' own environment, which tells npm and apt how to reach their registries. */
export function withEnvironment(script) {
  const env = { ...process.env, FUSEGATE_CACHE: `${PACKAGE_ROOT}/.cache` };
  const options = { cwd: WORK, env, stdio: 'pipe', encoding: 'utf8', timeout: 600000 };
  return execFileSync('bash', ['-ec', script], options);
}

/** Until the test ends, the system is one that has never seen fusegate. */
export function useStockSystem() {
  const script = `bash ${PACKAGE_ROOT}/test/support/stock-system.sh`;
  withEnvironment(`${script} enter`);
  undo.push(() => withEnvironment(`${script} leave`));
}

/** Runs `npm run package` on a copy of the sources, and gives the package's path. */
export function buildPackage(flags, variables = '') {
  const parts = 'cmd conf policy native-helper packaging docs README.md LICENSE *.json';
  return withEnvironment(`
    copy=$(mktemp -d /run/sandbox/sources.XXX); chmod 755 $copy
    cd ${PACKAGE_ROOT}; cp -r ${parts} $copy; ln -s $PWD/node_modules $copy
    cd $copy; ${variables} npm run --silent package -- --quick ${flags}`).trim();
}

/** Mounts and unmounts through all three commands, and says whose they are. */
export function mountsThrough(mark) {
  directory('alice', 'm', 'files');
  fstab(`${WORK}/files ${WORK}/m fuse.bindfs user,no-allow-other`);
  expect(
    must('alice', `echo hi >files/f; mount ${WORK}/m; cat m/f; fusermount -u m; fusermount3 -V`),
  ).toMatch(mark);
}

/** Who can mount under each name: alice is in the group media, and bob is not. */
export function whoCanMount() {
  return ['alice', 'bob'].flatMap((user) =>
    ['fusermount3', 'fusermount'].flatMap((name) => {
      directory(user, user);
      sh(user, client(user, { helper: `/usr/bin/${name}`, name, dead: true }));
      if (!mountpoints().includes(user)) return [];
      must('root', `umount -lc ${user}`);
      return [`${user} ${name}`];
    }),
  );
}
