/** Invariant 7 under each sandboxing directive, with a real systemd that is booted once. */
import * as fs from 'node:fs';
import { shellQuote } from '../../conf/text';
import { UNITS } from '../support/caller-settings';
import { makeCgroup, removeCgroup } from '../support/cgroups';
import { installTrial, SCENE, testEach, USE_DEBIANS, USE_OURS } from '../support/setting-trial';
import { background, must, sh, until } from '../support/system';

const ROOT = '/run/booted';

const MAKE_ROOT = `set -e; add-layer containers; mkdir ${ROOT}; mount -t tmpfs -o mode=755 booted ${ROOT}; cd ${ROOT}
  mkdir -p usr srv var/{log,tmp} home root; mount --bind /usr usr; cp -a /etc /bin /sbin /lib* .
  rm -rf etc/fuse.conf.d/* etc/fstab; : >etc/fuse.conf; cp -a --attributes-only /var/log/fusegate var/log
  printf '[Unit]\\nDefaultDependencies=no\\n' >etc/systemd/system/idle.target; cd srv; ${SCENE}`;

/**
 * nspawn's own filter and bounding set would hide what a directive does. Nobody reads the console,
 * so systemd would stop once it had filled it.
 */
const BOOT = `mount -t cgroup2 none /sys/fs/cgroup
  SYSTEMD_SECCOMP=0 exec systemd-nspawn -q -D ${ROOT} --register=no --keep-unit --private-network \\
    --capability=all --bind=/dev/fuse --console=passive --link-journal=no \\
    -b -- --unit=idle.target --log-target=null --show-status=no`;

let cgroup, machine, init;

function inside(script) {
  return sh('root', `exec nsenter -a -t ${init} bash -c ${shellQuote(script)}`, 150000);
}

beforeAll(async () => {
  installTrial();
  must('root', MAKE_ROOT, 150000);
  cgroup = makeCgroup('unified');
  const boot = `echo $$ >${cgroup}/cgroup.procs; exec unshare -mnpfC --kill-child --mount-proc bash -c ${shellQuote(BOOT)}`;
  machine = background('root', `cd /; ${boot}`);
  await until(() => {
    if (machine.child.exitCode !== null) throw new Error(`no boot: ${machine.soFar.err}`);
    init = Number(sh('root', 'pgrep -n -x systemd').out);
    return init && inside('systemctl is-active idle.target').status === 0;
  });
});

afterAll(async () => {
  machine.child.kill('SIGKILL');
  await machine;
  await removeCgroup(cgroup);
  must('root', `umount -l ${ROOT}; rmdir ${ROOT}`);
});

function runUnit({ properties, enter = '' }, { debians, doctor }) {
  const all = [
    ...['Type=oneshot', 'DefaultDependencies=no', 'WorkingDirectory=/srv/trial'],
    ...['StandardOutput=truncate:/srv/output', 'StandardError=inherit'],
    ...properties,
  ];
  const flags = all.map((line) => `-p ${shellQuote(line)}`).join(' ');
  const { out, err } = inside(`${debians ? USE_DEBIANS : ''}
    : >/srv/output
    systemd-run -q --collect ${flags} ${enter} setting-trial ${doctor ? '--doctor' : ''}
    umount -q -l -c /srv/trial/{m,n} 2>/dev/null
    ${debians ? USE_OURS : ''}`);
  return fs.readFileSync(`${ROOT}/srv/output`, 'utf8') + out + err;
}

testEach(UNITS, runUnit);
