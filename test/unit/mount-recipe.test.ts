/** How mount.fuse reads a daemon's request back, and mount(8)'s command line. */
import { parseMountCommand } from '../../conf/mount-command';
import {
  changedOptions,
  recipeInArguments,
  recipeInEnvironment,
  recipeVariable,
} from '../../conf/mount-recipe';
import { parseMountInfo, visibleMountAt } from '../../conf/mountinfo';
import { toBytes } from '../../conf/text';
import { recipeByPlace } from '../../policy/mount-fuse/daemon-recipe';

const LIKE = { program: 'fs', source: 's', target: '/m', options: ['a'], dropsPrivileges: false };
const table = (...lines) => parseMountInfo(toBytes(lines.join('\n')));

test.each([
  ['fs s /m -o a', LIKE],
  ['/usr/bin/python3 -u /usr/bin/fs s /m -o a', LIKE],
  ['/sbin/mount.fuse.fs s /m -o a', LIKE],
  ['/usr/bin/fs -fg -notifypid=7 s /m -o a', LIKE],
  ['fs t /m', { ...LIKE, source: 't', options: [] }],
  ['fs s /dev/fd/4 -o a', { ...LIKE, target: '/dev/fd/4', dropsPrivileges: true }],
  ['fs --open s /m -o a', undefined],
  ['fs s /m -o b -o a', undefined],
  ['fs s /m -o a --open', undefined],
  ['other s /m -o a', undefined],
  ['', undefined],
])('the arguments %j', (command, recipe) => {
  expect(recipeInArguments(command.split(' '), LIKE)).toEqual(recipe);
});

test('the variable keeps any bytes, and a damaged one tells nothing', () => {
  const recipe = { ...LIKE, source: '\udcff"\n' };
  expect(recipeInEnvironment(['A=b', recipeVariable(recipe)])).toEqual(recipe);
  expect(recipeVariable({ ...LIKE, source: 'x'.repeat(1 << 17) })).toBeUndefined();
  for (const value of ['', 'null', '{}', '{"options":[', JSON.stringify({ ...LIKE, options: [1] })])
    expect(recipeInEnvironment([`FUSEGATE_REQUEST=${value}`])).toBeUndefined();
});

test.each([
  ['a,b=1,ro', 'b=1,rw,a,a', []],
  ['x=1,x=2', 'x=1,x=2,x=1', ['x']],
  ['cache,nocache', 'nocache,cache', ['cache']],
  ['a,password=old', 'password=new', ['a', 'password']],
])('from %s to %s, the own options %j change', (before, after, names) => {
  const [old, asked] = [before, after].map((text) => ({ ...LIKE, options: text.split(',') }));
  expect(changedOptions(old, asked)).toEqual(names);
});

test('with no connection to go by, all daemons that name the place must agree', () => {
  const at = (id, place) => `${id} 1 0:${id} / ${place} rw - fuse.fs s rw,user_id=0`;
  const read = (other, ...commands) => {
    const mounts = table(at(2, '/m'), at(3, other));
    const daemons = commands.map((text, started) => ({
      argv: text.split(' '),
      variables: ['PWD=/'],
      started,
    }));
    return recipeByPlace(daemons, mounts[0], LIKE, mounts)?.options;
  };
  expect(read('/n', 'fs s ./m/ -o a', 'fs s /n -o b')).toEqual(['a']);
  expect(read('/n', 'fs s /link -o b', 'fs s /m -o a')).toEqual(['a']);
  expect(read('/n', 'fs s /m -o a', 'fs s /link -o b')).toBeUndefined();
  expect(read('/n', 'fs s /m -o a', 'fs s /m -o b')).toBeUndefined();
  expect(read('/n', 'fs s /m -o a', 'other --flag /m')).toBeUndefined();
  expect(read('/n', 'fs s /moved -o a', 'fs s /n -o b')).toEqual(['a']);
  expect(read('/n', 'fs s /moved -o a', 'fs s /link -o b')).toBeUndefined();
  expect(read('/m', 'fs s /m -o a')).toBeUndefined();
});

test('a mount beneath a covered directory is not visible', () => {
  const lines = ['1 1 8:1 / / rw - ext4 a rw', '2 1 0:50 / /d/m rw - fuse s rw'];
  expect(visibleMountAt(table(...lines), '/d/m').id).toBe(2);
  expect(visibleMountAt(table(...lines, '3 1 0:9 / /d rw - tmpfs t rw'), '/d/m')).toBeUndefined();
});

test.each([
  ['/bin/mount -va', { all: true, options: [] }],
  ['mount --all -O no_netdev', { all: true, options: [] }],
  [
    'mount -oatime -t fuse.a --options=suid,dev /m',
    { all: false, options: ['atime', 'suid', 'dev'] },
  ],
  ['mount --options-source=mtab /m', { all: false, options: [] }],
  ['bash -a', undefined],
])('the command %j', (command, parsed) => {
  expect(parseMountCommand(command.split(' '))).toEqual(parsed);
});
