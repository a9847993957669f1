/** The .deb and both npm routes, and the way back from each. */
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import {
  client,
  conf,
  directory,
  fstab,
  fusegate,
  mountpoints,
  must,
  records,
  sh,
  undo,
  WORK,
} from '../support/system';

const DEB = process.env.DEB;
const APT = 'DEBIAN_FRONTEND=noninteractive apt-get install -y -qq';
const INSTALL_OURS = `dpkg -i --ignore-depends=nodejs ${DEB}`;

/** npm keeps our environment, which tells it how to reach its registry. */
function npm(script) {
  execFileSync('bash', ['-c', script], { cwd: WORK, stdio: 'pipe', timeout: 200000 });
}

function useLibfuse() {
  undo.push(() =>
    must(
      'root',
      `rm -rf /usr/local/bin/fusegate /usr/local/lib/node_modules/fusegate; ${INSTALL_OURS}`,
    ),
  );
  must('root', `${APT} /usr/local/share/reference/fuse3.deb`);
}

function mountsThrough(mark) {
  directory('alice', 'm', 'files');
  fstab(`${WORK}/files ${WORK}/m fuse.bindfs user,no-allow-other`);
  expect(
    must('alice', `echo hi >files/f; mount ${WORK}/m; cat m/f; fusermount -u m; fusermount3 -V`),
  ).toMatch(mark);
}

const OURS = /^hi\n.*fusegate/;
const THEIRS = /^hi\nfusermount3 version: [\d.]+\n$/;

function snapshot() {
  const trees =
    '/usr/bin /usr/sbin /usr/share/man/man[158] /usr/share/bash-completion /usr/lib/systemd/system /etc/logrotate.d /etc/fuse*';
  return must(
    'root',
    `find ${trees} -type d -print -o -printf '%p %m %U %s %T@ %l\\n' | sort; ls -d /usr/lib/fuse* /usr/share/zsh/*; dpkg-divert --list | sort; cat /etc/passwd /etc/group; true`,
  );
}

describe('the .deb', () => {
  test('replaces fuse3, keeps its users and fuse.conf, and gives way to it again', () => {
    conf('mount_max = 77\n');
    useLibfuse();
    mountsThrough(THEIRS);
    expect(fs.existsSync('/usr/lib/fusegate')).toBe(false);
    must('root', `${APT} ${DEB}`);
    mountsThrough(OURS);
    expect(must('root', "dpkg-query -W -f '${db:Status-Abbrev}' sshfs archivemount fuse3")).toBe(
      'ii rc ii ',
    );
    expect(fs.readFileSync('/etc/fuse.conf', 'utf8')).toBe('mount_max = 77\n');
    expect(must('root', 'stat -c %a:%U /bin/fusermount /bin/fusermount3')).toBe(
      '4755:root\n'.repeat(2),
    );
    expect(
      must(
        'root',
        `${INSTALL_OURS} >/dev/null; dpkg --verify fusegate; ls /usr/lib/fusegate/current/*.cache`,
      )
        .trim()
        .split('\n'),
    ).toHaveLength(2);
    expect(fusegate('root', 'audit --only helpers').json.map(({ place }) => place)).toEqual([
      '/usr/local/lib/reference/fusermount3',
    ]);
  });

  test('keeps /etc/fuse.conf through a purge of fuse3', () => {
    conf('mount_max = 77\n');
    must('root', 'dpkg --purge fuse3');
    expect(fs.readFileSync('/etc/fuse.conf', 'utf8')).toBe('mount_max = 77\n');
    must('root', `${APT} -o Dpkg::Options::=--force-confold /usr/local/share/reference/fuse3.deb`);
    expect(must('root', 'dpkg-divert --list /etc/fuse.conf; cat /etc/fuse.conf')).toBe(
      'mount_max = 77\n',
    );
    must('root', INSTALL_OURS);
  });

  test('has no lintian error or warning that is not explained', () => {
    must('root', 'add-layer lintian');
    expect(must('root', `lintian --allow-root --fail-on error,warning ${DEB}`, 200000)).not.toMatch(
      /^[EW]:/m,
    );
  });

  test('has sound units, enabled, and completions that complete', () => {
    expect(
      sh('root', 'systemd-analyze verify --man=no /lib/systemd/system/fusegate.s*').err,
    ).not.toContain('fusegate');
    expect(fs.existsSync('/etc/systemd/system/sockets.target.wants/fusegate.socket')).toBe(true);
    const complete =
      'COMP_WORDS=(fusegate audit --rep); COMP_CWORD=2; _fusegate; echo "${COMPREPLY[@]}"';
    expect(must('alice', `. /usr/share/bash-completion/completions/fusegate; ${complete}`)).toBe(
      '--replay\n',
    );
  });

  test('is not overwritten by fusegate install', () => {
    expect(sh('root', 'fusegate install')).toMatchObject({
      status: 2,
      err: expect.stringContaining('apt'),
    });
  });
});

describe('npm', () => {
  const GLOBAL = 'npm install -g --prefix /usr/local --prefer-offline --ignore-scripts';
  const SUDO = 'env PATH=/usr/local/bin:/usr/bin:/usr/sbin';

  beforeEach(() => {
    useLibfuse();
    must(
      'root',
      'dpkg --purge fusegate; userdel fusegate; rm -rf /var/log/fusegate /etc/fuse.conf.d',
    );
    undo.push(() => sh('root', 'fusegate uninstall; rm -rf /var/log/fusegate'));
    npm(`npm pack --silent ${PACKAGE_ROOT}`);
  });

  test('from a git URL: install, repeat, mount, and uninstall to the same files', () => {
    npm(
      `tar xf *.tgz; cd package; git init -q; git add .; git -c user.name=t -c user.email=t@example.org commit -qm t; ${GLOBAL} git+file://$PWD`,
    );
    const before = snapshot();
    expect(must('alice', 'fusegate install --dry-run')).toContain(
      'would install /usr/bin/fusermount3',
    );
    expect(snapshot()).toBe(before);
    must('root', 'fusegate install && /usr/bin/fusegate install');
    mountsThrough(OURS);
    expect(must('root', 'stat -c %a /usr/bin/fusermount3.distrib')).toBe('755\n');
    expect(fusegate('alice', 'doctor').status).toBe(0);
    must('root', 'dpkg -i /usr/local/share/reference/fuse3.deb');
    mountsThrough(OURS);
    must('root', 'fusegate uninstall');
    mountsThrough(THEIRS);
    expect(snapshot()).toBe(before);
    expect(must('root', 'stat -c %U /var/log/fusegate/audit.log')).toBe('root\n');
  });

  test("from the tarball: check without installing, nvm's Node.js, and --destdir", () => {
    npm(`${GLOBAL} ./*.tgz`);
    directory('alice', 'nvm', 'stage');
    must('alice', `printf '[default]\\nmount = deny\\n' >nvm/a.conf; cp /usr/bin/node nvm/`);
    expect(fusegate('alice', 'check --rules nvm nvm').json.rule).toEqual({
      name: 'mount',
      file: 'nvm/a.conf',
      line: 2,
    });
    const viaNvm = `${SUDO} ${WORK}/nvm/node /usr/local/bin/fusegate install`;
    expect(sh('root', viaNvm)).toMatchObject({
      status: 2,
      err: expect.stringContaining('--copy-node'),
    });
    must('alice', 'fusegate install --destdir stage; test -u stage/usr/bin/fusermount3');
    expect(fs.existsSync('/usr/lib/fusegate')).toBe(false);
    must('root', `${viaNvm} --copy-node; rm nvm/node`);
    mountsThrough(OURS);
  });

  test('a Node.js that would not work is refused, and the installation stays as it was', () => {
    npm(`${GLOBAL} ./*.tgz`);
    must(
      'root',
      'fusegate install; mkdir -m 700 closed; ln -s /usr/bin/node real; cp real closed/node',
    );
    directory('alice', 'own');
    must('alice', `printf '#!/bin/sh\\ntouch ran' >own/node; chmod +x own/node`);
    must('root', `printf '#!/bin/sh\\nexec "\${0%%/*}/real" "$@"' >wrapper; chmod +x wrapper`);
    for (const [flags, cause] of [
      ['--node closed/node', 'keeps users from running'],
      ['--node own/node', 'other than root can change'],
      ['--node ./wrapper --copy-node', 'the copy does not run'],
    ]) {
      expect(sh('root', `fusegate install ${flags}`)).toMatchObject({
        status: 2,
        err: expect.stringContaining(cause),
      });
    }
    expect(fs.existsSync(`${WORK}/ran`)).toBe(false);
    mountsThrough(OURS);
  });

  test.each(['fusegate install', 'true'])(
    "what others put in our places is what stays (then '%s')",
    (again) => {
      npm(`${GLOBAL} ./*.tgz`);
      const [stray, rotation] = ['/usr/local/bin/fusermount3', '/etc/logrotate.d/fusegate'];
      undo.push(() => must('root', `rm -f ${stray} ${rotation}`));
      const put = (program) => `rm -f ${stray}; install -m 4755 /bin/${program} ${stray}`;
      must('root', `echo '# mine' >${rotation}; ${put('false')}; fusegate install`);
      expect(must('root', `cat ${rotation}*`)).toBe('# mine\n');
      must('root', `${put('true')}; ${again} && fusegate uninstall`);
      expect(must('root', `${stray} && stat -c %a ${stray}* && cat ${rotation}`)).toBe(
        '4755\n# mine\n',
      );
    },
  );

  test('the .deb waits for an uninstall, and then goes on with the same log', () => {
    npm(`${GLOBAL} ./*.tgz`);
    must('root', 'fusegate install');
    mountsThrough(OURS);
    expect(sh('root', INSTALL_OURS)).toMatchObject({
      status: 1,
      err: expect.stringContaining('fusegate uninstall'),
    });
    mountsThrough(OURS);
    must('root', `fusegate uninstall && ${INSTALL_OURS}`);
    mountsThrough(OURS);
    expect(records()).toHaveLength(6);
  });

  test('an install that is killed at any step leaves a working helper, and can be undone', () => {
    npm(`${GLOBAL} ./*.tgz`);
    must('root', 'fusegate install --destdir stage');
    directory('alice', 'm');
    const before = snapshot();
    const installer = (action) =>
      `node stage/usr/lib/fusegate/current/installer.js '{"action":"${action}"}'`;
    const killedAt = (step, action) =>
      !sh(
        'root',
        `strace -o /dev/null -e trace=rename -e inject=rename:signal=KILL:when=${step} ${installer(action)}`,
      ).out;
    const renames = Number(
      must(
        'root',
        `strace -e trace=rename ${installer('install')} 2>&1 | grep ^rename | grep -n 'rename("/usr/lib/fusegate/current' | cut -d: -f1`,
      ),
    );
    for (let step = 1; killedAt(step, 'uninstall') && step < 6; step++)
      must('alice', `${client('m')} && fusermount -u m`);
    for (const step of [2, renames, renames + 1, renames + 2, renames + 3]) {
      must('root', installer('uninstall'));
      expect(snapshot()).toBe(before);
      expect(killedAt(step, 'install')).toBe(true);
      must('alice', `${client('m')} && fusermount -u m`);
    }
    must('root', installer('install'));
    mountsThrough(OURS);
    expect(mountpoints()).toEqual([]);
  });
});
