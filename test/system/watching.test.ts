/** `fusegate list` and `log` as an administrator uses them: filters, times, width and completion. */
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { signal } from '../support/pacing';
import {
  background,
  change,
  directory,
  fusegate,
  LIB,
  LOG,
  mount,
  mounted,
  must,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

const [SAMPLE] = fs.readFileSync(`${PACKAGE_ROOT}/test/formats/audit-1.log`, 'utf8').split('\n');
const lines = (...changes) =>
  changes.map((change) => `${JSON.stringify({ ...JSON.parse(SAMPLE), ...change })}\n`).join('');
const pidsIn = (out) => [...out.matchAll(/"pid":(\d+)/g)].map(([, pid]) => Number(pid));

test('list --state chooses mounts, and --check tells whether any is broken', async () => {
  directory('alice', 'live', 'dead', 'hung');
  mounted('alice', 'live');
  expect(sh('root', 'fusegate list --check').status).toBe(0);
  mounted('alice', 'dead', { dead: true });
  expect(sh('root', 'fusegate list --check').status).toBe(1);
  expect(sh('root', 'fusegate list --check --state hung').status).toBe(0);
  await signal(mounted('alice', 'hung').daemon, 'SIGSTOP');
  expect(fusegate('root', 'list --state dead,hung')).toMatchObject({
    status: 0,
    json: [{ state: 'dead' }, { state: 'hung' }],
  });
  expect(sh('root', 'fusegate list --state ded')).toMatchObject({
    status: 2,
    err: expect.stringContaining("did you mean 'dead'?"),
  });
});

describe('log', () => {
  test('-n counts the records that match, across rotated files', () => {
    fs.writeFileSync(`${WORK}/a.log.2`, lines({ pid: 1, uid: 2002 }, { pid: 2 }));
    fs.writeFileSync(`${WORK}/a.log.1`, lines({ pid: 3 }, { pid: 4, uid: 2002 }, { pid: 5 }));
    fs.writeFileSync(`${WORK}/a.log`, lines({ pid: 6 }, { pid: 7 }, { pid: 8 }));
    must('root', 'gzip a.log.2');
    const pids = (words) => pidsIn(must('root', `fusegate log --file a.log --json ${words}`));
    expect(['-n 1', '-n5', '-n 2 --user bob', '-n +3', '-n 0', '-n'].map(pids)).toEqual([
      [8],
      [4, 5, 6, 7, 8],
      [1, 4],
      [1, 2, 3],
      [],
      [1, 2, 3, 4, 5, 6, 7, 8],
    ]);
    expect(sh('root', 'fusegate log -n few').status).toBe(2);
  });

  test('-n with --follow goes on after the last records', async () => {
    fs.writeFileSync(LOG, lines({ pid: 1 }, { pid: 2 }));
    const follower = background('root', 'exec fusegate log -f -n 1 --json');
    await until(() => follower.soFar.out);
    fs.appendFileSync(LOG, lines({ pid: 3 }, { pid: 4 }));
    await until(() => follower.soFar.out.includes('"pid":4'));
    follower.child.kill();
    expect(pidsIn((await follower).out)).toEqual([2, 3, 4]);
  });

  test('a copy in UTF-16, or with a byte that is not UTF-8, loses nothing', () => {
    const line = lines({ mountpoint: '/café' });
    fs.writeFileSync(`${WORK}/wide`, `\ufeff${line.replace('\n', '\r\n')}`, 'utf16le');
    fs.writeFileSync(`${WORK}/latin`, line, 'latin1');
    expect(must('root', 'fusegate log --json --file wide')).toBe(line);
    expect(must('root', 'fusegate log --file latin')).toContain('/caf\\xe9 ');
  });

  test('rows and replays name another host, and not this one', () => {
    fs.writeFileSync(LOG, lines({ host: hostname() }, { host: 'web2' }));
    rules('[default]\nmount = no');
    for (const command of ['log', 'audit --replay'])
      expect(sh('root', `fusegate ${command}`).out.match(/alice\S*(?= )/g)).toEqual([
        'alice',
        'alice@web2',
      ]);
    expect(sh('root', 'fusegate audit --replay --json').out).toContain('"host":"web2"');
  });

  test('times are shown in the zone that they are read in', () => {
    fs.writeFileSync(LOG, lines({ time: '2020-03-01T23:30:00.000Z' }));
    const shown = (words) => must('root', `TZ=America/New_York fusegate log ${words}`);
    expect(shown("--since '2020-03-01 18:00'")).toMatch(/^TIME \(local\).*\n2020-03-01 18:30:00 /);
    expect(shown("--since '2020-03-01 19:00'")).not.toContain('2020');
    expect(shown("--utc --since '2020-03-01 23:00' --until -1h")).toMatch(
      /^TIME \(UTC\).*\n2020-03-01 23:30:00 /,
    );
  });
});

test('a mistyped flag gets a suggestion', () => {
  expect(sh('alice', 'fusegate check --unmont /mnt')).toMatchObject({
    status: 2,
    err: expect.stringContaining('did you mean --unmount?'),
  });
});

test('on a terminal, every command and its help fit, with the words that a pipe gets', () => {
  directory('alice', 'm', "'a directory with a long name'");
  rules('[default]\nmountpoints = /run/work, /no/such/tree\n[user nobody-at-all]\nmount = deny');
  mounted('alice', '-o fsname=alice@fileserver.example.org:/srv/projects,subtype=sshfs m');
  mounted('alice', "'a directory with a long name'", { dead: true });
  mount('alice', '-o allow_other m');
  const names = [...must('root', 'fusegate --help').matchAll(/^ {2}fusegate ([a-z]+)/gm)];
  const helps = [...new Set(names.map(([, name]) => `${name} --help`))];
  const commands = ['--help', ...helps, 'list', 'log', 'clean --dry-run', 'policy --user alice'];
  commands.push('check --user alice -o allow_other m', 'audit --only policy', 'log --action x');
  fs.writeFileSync(`${WORK}/all`, commands.map((words) => `fusegate ${words} 2>&1\n`).join(''));
  const piped = sh('root', 'sh all').out;
  const shown = sh('root', "NO_COLOR=1 script -qc 'stty cols 80; sh all' /dev/null").out;
  const tooWide = (text) => text.split(/\r?\n/).filter((line) => line.length > 80);
  expect(tooWide(piped).length).toBeGreaterThan(5);
  expect(tooWide(shown)).toEqual([]);
  const wordsOf = (text) => text.toLowerCase().match(/[^\s:,]+/g);
  // A terminal gets a rule file's name without the directory that all of them are in.
  const known = new Set(wordsOf(`${piped} ${piped.replaceAll('/etc/fuse.conf.d/', '')}`));
  expect(wordsOf(shown).filter((word) => !known.has(word))).toEqual([]);
});

test("zones and wide characters work on Debian's own Node.js", () => {
  must('root', 'add-layer node');
  fs.writeFileSync(LOG, lines({ time: '2020-03-01T23:30:00.000Z', mountpoint: '/日本' }));
  const log = `/usr/local/lib/reference/node ${LIB}/fusegate.js log --since '2020-03-02 Asia/Tokyo'`;
  expect(must('root', `TZ=Asia/Tokyo script -qc "${log}" /dev/null`)).toMatch(
    /2020-03-02 08:30:00 .* \/日本/,
  );
});

test('bash completes commands, flags, users and mountpoints', () => {
  directory('alice', "'my disk'", 'mine');
  mounted('alice', "'my disk'");
  const offered = (line) => {
    const words = line.split(' ');
    return must(
      'alice',
      `. /usr/share/bash-completion/completions/fusegate
       COMP_WORDS=(${words.map((own) => `'${own}'`).join(' ')}) COMP_CWORD=${words.length - 1}
       _fusegate; echo "\${COMPREPLY[@]}"`,
    ).trim();
  };
  const expected = {
    'fusegate lo': 'log',
    'fusegate log --fol': '--follow',
    'fusegate log --action un': 'unmount',
    'fusegate log --user car': 'carol.d',
    'fusegate list --state dead,h': 'dead,hung',
    [`fusegate abort ${WORK}/`]: `${WORK}/my\\ disk`,
    'fusegate check -u m': 'my\\ disk',
  };
  expect(Object.keys(expected).map(offered)).toEqual(Object.values(expected));
});

test('zsh completes users and mountpoints', async () => {
  directory('alice', "'my disk'", 'mine');
  mounted('alice', "'my disk'");
  const tmux = `tmux -S ${WORK}/tmux`;
  change(`${tmux} new -d 'zsh -f'`, `${tmux} kill-server`);
  must('root', `${tmux} send-keys 'autoload compinit; compinit -u -D; echo ready$?' Enter`);
  const shows = (text) => until(() => must('root', `${tmux} capture-pane -p`).includes(text));
  await shows('ready0');
  for (const [typed, whole] of [
    ['log --user car', 'log --user carol.d'],
    ['abort m', 'abort my\\ disk'],
    ['log --fol', 'log --follow'],
  ]) {
    must('root', `${tmux} send-keys C-u 'fusegate ${typed}' Tab`);
    expect(await shows(whole)).toBe(true);
  }
});
