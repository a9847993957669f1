/** Runs docs/rollout.md from its first command to its last, starting on a host with libfuse's helpers. */
import * as fs from 'node:fs';
import { DEB, FUSE3, useStockSystem } from '../support/installing';
import { change, directory, fstab, mount, mounted, must, sh, WORK } from '../support/system';

const STOCK = `node unpacked/usr/lib/fusegate/[0-9]*/fusegate.js`;
const page = fs.readFileSync(`${PACKAGE_ROOT}/docs/rollout.md`, 'utf8');

/** What has no sudo in front is an ordinary user's. The sandbox has fuse3 as a file, and no mirror. */
function run(command) {
  const user = command.startsWith('sudo ') ? 'root' : 'alice';
  const script = command.replace(/^sudo /, '').replace(/ fuse3$/, ` ${FUSE3}`);
  const { status, out, err } = sh(user, `export DEBIAN_FRONTEND=noninteractive; ${script}`);
  const expected = command.endsWith('# exit status 1') ? 1 : 0;
  if (status !== expected) throw new Error(`'${command}' gave ${status}:\n${err}${out}`);
  return out;
}

/** Returns what the step's commands print. */
function step(number) {
  const text = page.split(/^## /m).find((part) => part.startsWith(`${number}. `));
  let printed = '';
  for (const [, language, block] of text.matchAll(/```(\w+)\n(.*?)```/gs)) {
    if (language === 'ini') fs.writeFileSync(`${WORK}/50-site.conf`, block);
    if (language === 'sh') printed += block.trim().split('\n').map(run).join('');
    if (language === 'yaml') {
      must('root', 'cp 50-site.conf source');
      printed += run(`sudo ${/validate: (.*)/.exec(block)[1].replace('%s', 'source')}`);
    }
  }
  return printed;
}

const stockJson = (user, words) => JSON.parse(sh(user, `${STOCK} ${words} --json`).out);

test('a policy is rolled out, and taken back', () => {
  expect(page.match(/^## \d/gm)).toHaveLength(7);
  useStockSystem();
  change(`chmod 777 .; cp ${DEB} .; mount -t tmpfs -o mode=755 t /srv`, 'umount -l /srv');
  directory('alice', '/srv/media/films', 'elsewhere');
  fstab(`alice@host: /var/home/alice fuse.sshfs noauto,user,reconnect,_netdev 0 0`);

  expect(step(1)).toMatch(/not-installed.*\n.*libfuse's helpers/);
  const findings = stockJson('root', 'audit --only policy fstab helpers');
  expect(findings.map(({ id, place }) => `${id} ${place}`)).toEqual([
    'not-installed /bin/fusermount3',
    'helper-bypass /usr/local/lib/reference/fusermount3',
  ]);
  expect(JSON.stringify(findings)).not.toContain('u-s');
  expect(stockJson('alice', 'doctor').filter(({ status }) => status !== 'ok')).toMatchObject([
    { id: 'helpers', message: expect.stringContaining('not installed') },
  ]);

  expect(step(2)).toMatch(/trial-mount +ok/);
  mounted('alice', '/srv/media/films');
  must('alice', 'fusermount3 -u /srv/media/films');
  expect(step(3)).toContain('/srv/media/films');
  expect(step(4)).toMatch(/alice +allow +deny +mountpoints.*\n1 of 2 .*\n0 of 2 .*\nallow: /);
  expect(step(5)).toMatch(/is installed[^]*\[group media\][^]*No findings/);
  expect(mount('alice', 'elsewhere').status).toBe(1);
  expect(step(6)).toContain(`${WORK}/elsewhere`);
  step(7);
  expect(must('alice', 'fusermount3 -V')).not.toContain('fusegate');
  expect(fs.readdirSync('/etc/fuse.conf.d')).toEqual(['50-site.conf.disabled']);
  mounted('alice', 'elsewhere');
});
