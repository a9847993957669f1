/** The .deb and both npm routes, and the way back from each. */
import * as fs from 'node:fs';
import {
  APT,
  BUILT,
  DEB,
  DPKG,
  FUSE3,
  mountsThrough,
  OURS,
  THEIRS,
  useStockSystem,
  withEnvironment,
} from '../support/installing';
import {
  client,
  conf,
  directory,
  fusegate,
  mountpoints,
  must,
  records,
  sh,
  WORK,
} from '../support/system';

const INSTALL_OURS = `${DPKG} ${DEB}`;

function snapshot() {
  const trees =
    '/usr/bin /usr/sbin /usr/share/man/man[158] /usr/share/bash-completion /usr/share/initramfs-tools /usr/lib/systemd/system /etc/logrotate.d /etc/dpkg /etc/fuse*';
  return must(
    'root',
    `find ${trees} -type d -print -o -printf '%p %m %U %s %T@ %l\\n' | sort; ls -d /usr/{lib,share,share/doc}/fuse* /usr/share/zsh/*; dpkg-divert --list | sort; cat /etc/passwd /etc/group; true`,
  );
}

describe('the .deb', () => {
  test('replaces fuse3, keeps its users and fuse.conf, and gives way to it again', () => {
    useStockSystem();
    conf('mount_max = 77\n');
    mountsThrough(THEIRS);
    must('root', `${APT} ${DEB}`);
    mountsThrough(OURS);
    expect(must('root', "dpkg-query -W -f '${db:Status-Abbrev}' sshfs archivemount fuse3")).toBe(
      'ii rc ii ',
    );
    expect(fs.readFileSync('/etc/fuse.conf', 'utf8')).toBe('mount_max = 77\n');
    expect(must('root', 'stat -Lc %a:%U /bin/fusermount /bin/fusermount3')).toBe(
      '4755:root\n'.repeat(2),
    );
    expect(must('root', `${INSTALL_OURS} >/dev/null; dpkg --verify fusegate`)).toBe('');
    expect(fusegate('root', 'audit --only helpers').json.map(({ place }) => place)).toEqual([
      '/usr/local/lib/reference/fusermount3',
    ]);
    must('root', `${APT} ${FUSE3}`);
    mountsThrough(THEIRS);
    expect(fs.existsSync('/usr/lib/fusegate')).toBe(false);
    expect(fs.readFileSync('/etc/fuse.conf', 'utf8')).toBe('mount_max = 77\n');
  });

  test('keeps /etc/fuse.conf through a purge of fuse3', () => {
    useStockSystem();
    conf('mount_max = 77\n');
    must('root', `${INSTALL_OURS} && dpkg --purge fuse3`);
    expect(fs.readFileSync('/etc/fuse.conf', 'utf8')).toBe('mount_max = 77\n');
    must('root', `${APT} -o Dpkg::Options::=--force-confold ${FUSE3}`);
    expect(must('root', 'dpkg-divert --list /etc/fuse.conf; cat /etc/fuse.conf')).toBe(
      'mount_max = 77\n',
    );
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
  const CACHE = `FUSEGATE_CACHE=${PACKAGE_ROOT}/.cache`;
  const SUDO = `env PATH=/usr/local/bin:/usr/bin:/usr/sbin ${CACHE}`;

  beforeEach(() => {
    useStockSystem();
    withEnvironment(`npm pack --silent ${PACKAGE_ROOT}`);
  });

  test('from a git URL: install, repeat, mount, and uninstall to the same files', () => {
    withEnvironment(
      `tar xf *.tgz; cd package; git init -q; git add .; git -c user.name=t -c user.email=t@example.org commit -qm t; ${GLOBAL} git+file://$PWD`,
    );
    const before = snapshot();
    must('root', `${SUDO} fusegate install && /usr/bin/fusegate install`);
    mountsThrough(OURS);
    expect(must('root', 'stat -c %a /usr/bin/fusermount3.distrib')).toBe('755\n');
    expect(fusegate('alice', 'doctor').status).toBe(0);
    must('root', `dpkg -i ${FUSE3}`);
    mountsThrough(OURS);
    must('root', '/usr/bin/fusegate uninstall');
    mountsThrough(THEIRS);
    expect(snapshot()).toBe(before);
    expect(must('root', 'stat -c %U /var/log/fusegate/audit.log')).toBe('root\n');
  });

  test("from the tarball: check without installing, and nvm's Node.js with no engine", () => {
    withEnvironment(`${GLOBAL} ./*.tgz`);
    directory('alice', 'nvm');
    must('alice', `printf '[default]\\nmount = deny\\n' >nvm/a.conf; cp /usr/bin/node nvm/`);
    expect(
      JSON.parse(sh('alice', `${CACHE} fusegate check --rules nvm nvm --json`).out).rule,
    ).toEqual({
      name: 'mount',
      file: 'nvm/a.conf',
      line: 2,
    });
    const viaNvm = `${SUDO} FUSEGATE_ENGINE=node ${WORK}/nvm/node /usr/local/bin/fusegate install`;
    expect(sh('root', 'nvm/node /run/sandbox/built/fusegate.js install')).toMatchObject({
      status: 2,
      err: expect.stringContaining('--copy-node'),
    });
    expect(fs.existsSync('/usr/lib/fusegate')).toBe(false);
    expect(must('root', `${viaNvm} --copy-node && rm nvm/node /usr/bin/node`)).toContain(
      'run the helpers on Node.js',
    );
    mountsThrough(OURS);
  });
});

describe('fusegate install', () => {
  beforeEach(useStockSystem);

  test('--dry-run and --destdir need no root, and leave the system alone', () => {
    directory('alice', 'stage');
    const before = snapshot();
    expect(must('alice', `${BUILT} install --dry-run`)).toContain(
      'would install /usr/bin/fusermount3',
    );
    must('root', 'cp -r /run/sandbox/built hers; chown -R alice hers');
    must(
      'alice',
      'node hers/fusegate.js install --destdir stage; test -u stage/usr/bin/fusermount3',
    );
    expect(snapshot()).toBe(before);
  });

  test('a Node.js that would not work is refused, and the installation stays as it was', () => {
    must(
      'root',
      `${BUILT} install; mkdir -m 700 closed; ln -s /usr/bin/node real; cp real closed/node`,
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
      const [stray, rotation] = ['/usr/local/bin/fusermount3', '/etc/logrotate.d/fusegate'];
      const put = (program) => `rm -f ${stray}; install -m 4755 /bin/${program} ${stray}`;
      must('root', `echo '# mine' >${rotation}; ${put('false')}; ${BUILT} install`);
      expect(must('root', `cat ${rotation}*`)).toBe('# mine\n');
      must('root', `${put('true')}; ${again} && fusegate uninstall`);
      expect(must('root', `${stray} && stat -c %a ${stray}* && cat ${rotation}`)).toBe(
        '4755\n# mine\n',
      );
    },
  );

  test('the .deb waits for an uninstall, and then goes on with the same log', () => {
    must('root', `${BUILT} install`);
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
    directory('alice', 'm');
    const before = snapshot();
    const installer = (action) => `node /run/sandbox/built/installer.js '{"action":"${action}"}'`;
    const killedAt = (step, action) =>
      !sh(
        'root',
        `strace -o /dev/null -e trace=rename -e inject=rename:signal=KILL:when=${step} ${installer(action)}`,
      ).out;
    const renames = Number(
      must(
        'root',
        `strace -e trace=rename ${installer('install')} 2>&1 | grep ^rename | grep -n 'rename("/usr/bin/fusermount3' | cut -d: -f1`,
      ),
    );
    for (let step = 1; killedAt(step, 'uninstall') && step < 6; step++)
      must('alice', `${client('m')} && fusermount -u m`);
    for (const step of [2, renames - 1, renames, renames + 1, renames + 2]) {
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
