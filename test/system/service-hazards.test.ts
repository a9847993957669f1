/** What can go wrong when root mounts for a caller whom it did not start, and who is elsewhere. */
import * as fs from 'node:fs';
import { installStandIn } from '../support/other-cli';
import { signal } from '../support/pacing';
import {
  begin,
  box,
  CLIENT,
  CONFINED,
  connectionsOf,
  descriptorsOf,
  holdWorker,
  insideOf,
  LONE_UID,
  named,
  nextWorker,
  oddClient,
  quiet,
  serve,
  SERVICE_DIR,
  startService,
  TABLE,
  traceWorker,
  workers,
} from '../support/service';
import {
  become,
  client,
  directory,
  mountpoints,
  must,
  processes,
  records,
  rules,
  sh,
  until,
  WORK,
} from '../support/system';

const MOUNT = client('m', { helper: CLIENT, dead: true });
const ALICE_MAPPED = { uid: 2001, userns: true };

function expectRefusedBy(name, script) {
  expect(sh('root', script)).toMatchObject({ status: 1, out: '' });
  expect(records().at(-1)).toMatchObject({ outcome: 'refused', rule: { name } });
}

/** Starts a container that has run `script`, and gives the pid of a process that stays in it. */
async function running(place, script) {
  const container = begin(`exec ${place} sh -c '${script} && echo up && exec cat'`);
  await container.printed('up');
  return { container, pid: (await until(() => named('cat')[0])).pid };
}

beforeEach(() => directory('alice', 'm'));

test("a container's uids are not the host's users", async () => {
  rules(`[user alice]\nmount = deny\n[user bob]\nmountpoints = /\n[container ci]
mountpoints = ${WORK}/m\n`);
  await startService();
  directory('bob', 'b');
  must('root', `${box({ uid: 2001 })} ${MOUNT}`);
  expectRefusedBy('mountpoints', `${box({ uid: 2002 })} ${client('b')}`);
  expect(sh('root', `${box()} ${MOUNT}`).err).toContain('no write access');
});

test("nothing is opened, run or looked up by a container's paths", async () => {
  await serve(`mountpoints = ${WORK}/m`);
  directory('alice', 'other');
  must('root', `mkdir etc; printf '[container ci]\\nmountpoints = /\\n' >etc/a.conf`);
  const own = '--tmpfs /etc --bind etc /etc/fuse.conf.d --tmpfs /usr/lib/fusegate --tmpfs /proc';
  const place = box({ uid: 2001, flags: `${own} --perms 0777 --dir /var/log/fusegate` });
  const tracer = await traceWorker('');
  const script = `${client('m')} && stat -c %n m/sub; ${client('other')}; ls /var/log/fusegate`;
  expect(sh('root', `${place} sh -c '${script}'`).out).toMatch(/\nm\/sub\n$/);
  expect(records().map(({ decision }) => decision)).toEqual(['allow', 'deny']);
  await tracer.ended();
  const lines = fs.readFileSync(`${WORK}/trace`, 'utf8').split('\n');
  const entered = new Set(lines.flatMap((line) => /^\d+ (?= *setns\()/.exec(line) ?? []));
  const inside = lines.filter((line) => entered.has(/^\d+ /.exec(line)?.[0]));
  expect(entered).not.toContain(`${tracer.pid} `);
  expect(inside.join('\n')).toContain('move_mount');
  expect(
    inside.filter((line) => /execve|connect\(|"\/(etc|usr|lib|dev|proc)\b/.test(line)),
  ).toEqual([]);
});

test('paths are walked with the ids of the caller, and no capability', async () => {
  await serve();
  must(
    'root',
    'mkdir -m 700 closed; mkdir -m 777 closed/open; install -d -o 2001 -g 2001 -m 500 locked',
  );
  for (const place of [box({ uid: 2001 }), box(ALICE_MAPPED)])
    for (const path of ['closed/open', 'locked'])
      expect(sh('root', `${place} ${client(path)}`)).toMatchObject({ status: 1, out: '' });
  expect(records().map(({ decision }) => decision)).toEqual(Array(4).fill('deny'));
});

describe('a barrier', () => {
  test("keeps another user namespace from the host's socket", async () => {
    await serve();
    for (const flags of ['--map-current-user', '--map-root-user --mount'])
      expectRefusedBy('user_namespace', `${become('alice')} unshare ${flags} ${MOUNT}`);
  });

  test('keeps out a mount namespace that root did not make', async () => {
    await serve();
    for (const socket of [SERVICE_DIR, insideOf('ci')]) {
      const { container, pid } = await running(box({ ...ALICE_MAPPED, socket }), 'true');
      const call = client(`${WORK}/m`);
      expectRefusedBy('mount_namespace', `nsenter -t ${pid} --mount ${become('alice')} ${call}`);
      container.child.stdin.end();
      await container;
    }
    must('root', `unshare --mount ${become('alice')} ${MOUNT}`);
  });

  test("keeps the host's mount namespaces from a container's socket", async () => {
    rules('[container ci]\n');
    const service = await startService(['unshare', '--mount']);
    const call = oddClient('', `${WORK}/m`, { user: 'root', socket: `${insideOf('ci')}/socket` });
    for (const pid of [1, service]) sh('root', `nsenter -t ${pid} --mount ${call}`);
    expect(records().map(({ rule }) => rule.name)).toEqual(['host_namespace', 'host_namespace']);
  });

  test('keeps out a Flatpak', async () => {
    await serve();
    for (const socket of [SERVICE_DIR, insideOf('ci')]) {
      const app = box({ uid: 2001, socket, flags: '--symlink nowhere /.flatpak-info' });
      expectRefusedBy('flatpak', `${app} ${MOUNT}`);
      expectRefusedBy('flatpak', `${app} fusermount3 -uz m`);
    }
    must('root', `${box({ uid: 2001, socket: SERVICE_DIR })} ${MOUNT}`);
  });

  test('keeps out a caller whose root cannot be searched for the mark of a Flatpak', async () => {
    await serve();
    await traceWorker('-P /.flatpak-info -e inject=%%stat:error=EIO');
    expect(sh('alice', MOUNT).err).toContain('cannot enter your root directory');
  });

  test('holds against a CLI gone bad', async () => {
    await serve();
    await installStandIn();
    const call = client("m '{}'", { helper: CLIENT, dead: true });
    const barred = sh('alice', `unshare --map-current-user ${call}`);
    expect([barred.err, mountpoints()]).toEqual([expect.stringContaining('malformed'), []]);
    must('alice', call);
  });
});

test('the backstop holds for uid 0, against a CLI gone bad', async () => {
  await serve();
  await installStandIn();
  must('root', 'mkdir own');
  const call = (script) => sh('root', client(`own '${script}'`, { helper: CLIENT, dead: true }));
  expect([call('{"plan":{"uid":2001}}').status, mountpoints()]).toEqual([1, []]);
  expect([call('{}').status, mountpoints()]).toEqual([0, ['own']]);
});

describe('on a volume that is shared with the host', () => {
  const inside = (script) =>
    `unshare --mount --propagation unchanged sh -c 'mount --bind ${insideOf('ci')} ${SERVICE_DIR}
    ${script}'`;
  const CALL = client('volume/m', { helper: CLIENT, dead: true });

  beforeEach(() => {
    must('root', 'mkdir volume; mount -t tmpfs --make-shared volume volume; mkdir volume/m');
  });

  test('a mount is refused, unless the section allows it', async () => {
    await serve();
    expectRefusedBy('propagation', inside(CALL));
    expect(mountpoints()).toEqual(['volume']);
    rules('[container ci]\npropagation = allow\n');
    must('root', inside(CALL));
    expect(mountpoints()).toEqual(['volume', 'volume/m']);
  });

  test("a mount is refused where the host's copy is the slave", async () => {
    await serve();
    const container = begin(inside(`echo up; read _; ${CALL}`));
    await container.printed('up');
    must('root', 'mount --make-slave volume');
    container.proceed();
    expect((await container).err).toContain('would propagate');
  });

  test('a mount is refused in a chroot, which cannot see that mount', async () => {
    await serve();
    must('root', `mkdir -p volume/m/m volume/m${SERVICE_DIR}; cp ${CLIENT} volume/m`);
    const script = `mount --bind ${SERVICE_DIR} volume/m${SERVICE_DIR}
      client -d -- /usr/sbin/chroot chroot volume/m /client /m`;
    expectRefusedBy('propagation', inside(script));
  });

  test("the host's mount cannot be unmounted, even where its copy is private", async () => {
    await serve();
    must('root', client('volume/m'));
    for (const first of ['', 'mount -c --make-private volume/m;'])
      expectRefusedBy('propagation', inside(`${first} ${CLIENT} -uz volume/m`));
    expect(mountpoints()).toEqual(['volume', 'volume/m']);
  });

  test("a slave that is marked shared, as a unit's mounts are, takes a mount", async () => {
    await serve();
    must('root', inside(`mount --make-slave volume; mount --make-shared volume; ${CALL}`));
    expect(mountpoints()).toEqual(['volume']);
  });
});

describe('allow_other', () => {
  const CALL = client('-o allow_other m');
  const seenFromHost = (pid) => sh('root', `stat /proc/${pid}/root${WORK}/m/sub`).status === 0;

  test('without a user namespace admits the host, and so needs admit_host', async () => {
    await serve();
    expectRefusedBy('admit_host', `${box({ uid: 2001 })} ${CALL}`);
    rules('[container ci]\nadmit_host = allow\n');
    expect(seenFromHost((await running(box({ uid: 2001 }), CALL)).pid)).toBe(true);
  });

  test('with a user namespace shuts the host out, and ids map', async () => {
    await serve();
    const { container, pid } = await running(box(ALICE_MAPPED), `${CALL} && stat -c %u:%g m/sub`);
    expect([container.soFar.out, seenFromHost(pid)]).toEqual([
      expect.stringMatching(/^0:0$/m),
      false,
    ]);
  });
});

test("the service is not bound by the caller's seccomp filter, so the policy must say", async () => {
  rules('[user alice]\nwithout_setuid = allow\n');
  await startService();
  directory('bob', 'b');
  const denied = 'inject=mount,fsopen,fsmount,move_mount:error=EPERM';
  const filtered = `${CONFINED} strace --seccomp-bpf -f -o /dev/null -e trace=%file,%desc -e ${denied}`;
  must('alice', `${filtered} ${client('m', { dead: true })}`);
  expectRefusedBy('without_setuid', `${become('bob')} ${filtered} ${client('b', { dead: true })}`);
  expect(mountpoints()).toEqual(['m']);
});

test('the service keeps nothing of a container, which can be killed with its daemon hung', async () => {
  const service = await serve();
  must('root', `install -d -o ${LONE_UID} -g ${LONE_UID} own`);
  const place = box({ uid: LONE_UID, userns: true });
  const { container } = await running(
    place,
    client('-o auto_unmount own', { daemonKeepsSocket: true }),
  );
  await quiet();
  const kept = [service, await nextWorker()].flatMap(descriptorsOf);
  expect(kept.filter((name) => /fuse$|^(mnt|user|pid):|work|^\/$|^\/proc/.test(name))).toEqual([]);
  expect(connectionsOf(LONE_UID)).toHaveLength(1);
  for (const { pid } of named('client')) await signal(pid, 'SIGSTOP');
  container.child.kill('SIGKILL');
  await until(() => !processes(`-U ${LONE_UID}`).length && !connectionsOf(LONE_UID).length);
});

describe('a connection is refused if the process that made it', () => {
  async function changedBeforeAccept(actions) {
    await serve();
    must('root', 'chmod 777 m');
    const worker = await nextWorker();
    await signal(worker, 'SIGSTOP');
    const call = begin(`${oddClient(`connect=${actions},wait`, 'm', { user: '' })} | cat`);
    await call.printed('waiting');
    process.kill(worker, 'SIGCONT');
    call.proceed();
    expect((await call).err).toContain('cannot tell who you are');
    expect([records(), mountpoints()]).toEqual([[], []]);
  }

  test('has another uid by now', () => changedBeforeAccept('setuid'));
  test('has another gid by now', () => changedBeforeAccept('setgid'));
  test('has gone, and another has its pid', () => changedBeforeAccept('reborn'));
});

test("a step in a container's namespaces cannot be read from there, and killing it only fails the call", async () => {
  await serve();
  const hold = await holdWorker('fsmount');
  const container = begin(`exec ${box(ALICE_MAPPED)} sh -c '${MOUNT}; echo $?; ${TABLE}'`);
  const step = await until(hold.held);
  const [{ pid: caller }] = named('client');
  const spaces = (pid) => ['user', 'pid'].map((kind) => fs.readlinkSync(`/proc/${pid}/ns/${kind}`));
  expect([spaces(step), spaces(hold.worker)]).toEqual([spaces(caller), spaces('self')]);
  const within = `nsenter -t ${caller} --user --preserve-credentials`;
  const readable = (pid) => sh('alice', `${within} head -c1 /proc/${pid}/maps`).status === 0;
  expect([caller, step, hold.worker].map(readable)).toEqual([true, false, false]);
  const [, inner] = /^NSpid:.*\t(\d+)$/m.exec(fs.readFileSync(`/proc/${step}/status`, 'utf8'));
  must('alice', `${within} --pid kill -9 ${inner}`);
  await hold.release();
  expect((await container).out).toBe('1\n');
  expect(records()).toMatchObject([{ outcome: 'failed' }]);
});

test('without a user namespace, no step enters the PID namespace', async () => {
  await serve();
  const hold = await holdWorker('fsmount');
  void begin(`exec ${box({ uid: 2001 })} ${MOUNT}`);
  const pids = (pid) => fs.readlinkSync(`/proc/${pid}/ns/pid`);
  expect(pids(await until(hold.held))).toBe(pids('self'));
});

test('a worker holds no listening socket', async () => {
  const service = await serve();
  const worker = await nextWorker();
  await begin(oddClient('ready=wait', 'm')).printed('waiting');
  const shared = descriptorsOf(worker)
    .slice(3)
    .filter((name) => descriptorsOf(service).includes(name));
  expect([shared, descriptorsOf(worker)]).toEqual([[], expect.arrayContaining(['/proc'])]);
});

test('without a user namespace, the step that attaches is out of reach of its caller', async () => {
  await serve();
  const hold = await holdWorker('move_mount');
  const container = begin(`exec ${box({ uid: 2001 })} ${MOUNT}`);
  await until(hold.held);
  const reached = workers().filter(({ pid }) => sh('alice', `kill -0 ${pid}`).status === 0);
  await hold.release();
  expect([reached, (await container).status]).toEqual([[], 0]);
});

test('the owner of a user namespace who kills the step that attaches gets no mount', async () => {
  await serve();
  const hold = await holdWorker('move_mount');
  const container = begin(`exec ${box(ALICE_MAPPED)} sh -c '${MOUNT}; echo $?; ${TABLE}'`);
  must('alice', `kill -9 ${await until(hold.held)} && ! kill -0 ${hold.worker}`);
  await hold.release();
  expect((await container).out).toBe('1\n');
  expect(records().at(-1).outcome).not.toBe('mounted');
});

describe("another user's number, taken in a user namespace,", () => {
  const DISGUISE = 'unshare --map-user=2002 --map-group=2002';

  beforeEach(async () => {
    directory('bob', 'b');
    await serve('admit_host = allow');
  });

  test("is barred from the container's mounts", () => {
    const script = `${become('bob')} ${client('b')} >/dev/null
      ${become('alice')} ${DISGUISE} fusermount3 -uz b`;
    expectRefusedBy('mount_namespace', `${box()} sh -c '${script}'`);
  });

  test('is barred in a container that has a user namespace from root', async () => {
    const script = `echo up; read _; ${become('alice')} ${MOUNT}; ${become('alice')} ${DISGUISE} ${MOUNT}`;
    const container = begin(`exec ${box()} unshare --user --keep-caps --mount sh -c '${script}'`);
    await container.printed('up');
    const [{ pid }] = named('sh');
    for (const map of ['uid_map', 'gid_map']) fs.writeFileSync(`/proc/${pid}/${map}`, '0 0 65536');
    container.proceed();
    await container;
    expect(records()).toMatchObject([
      { outcome: 'mounted' },
      { rule: { name: 'mount_namespace' } },
    ]);
  });

  test.each([
    ['private', 'b'],
    ['allow_other', '-o allow_other b'],
  ])("unmounts no %s mount that has reached the caller's own namespace", (_, args) => {
    fs.writeFileSync(
      `${WORK}/thief`,
      `touch m/up; until ${TABLE} >/dev/null; do sleep .05; done
      fusermount3 -u b; fusermount3 -uz b; ${TABLE} | wc -l`,
    );
    const own = 'unshare --map-root-user --mount --propagation slave';
    const script = `mount --make-shared .; ${become('alice')} ${own} ${DISGUISE} sh thief &
      until test -e m/up; do sleep .05; done; ${become('bob')} ${client(args)} >/dev/null; wait`;
    expect(must('root', `${box()} sh -c '${script}'`)).toBe('1\n');
    const attempt = { uid: 2001, inner_uid: 2002, outcome: 'failed' };
    expect(records().slice(1)).toMatchObject([attempt, attempt]);
  });
});

test('a container cannot unmount what its runtime has put in /dev', async () => {
  await serve();
  must('root', client('m'));
  expectRefusedBy('system_places', `${box({ flags: '--bind m /dev/m' })} fusermount3 -uz /dev/m`);
});
