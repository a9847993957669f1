/** Fetches the source of QuickJS from Debian 13, through apt, which checks the signatures. */
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { textOf } from '../../cmd/system/files';

const SUITE = 'trixie';
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';
const PATIENCE_MS = 300_000;

/** The file, beside the source, that holds Debian's version of it. */
export const DEBIAN_VERSION = 'DEBIAN_VERSION';

function run(folder: string, program: string, ...words: string[]): string {
  const { error, status, stdout, stderr } = spawnSync(program, words, {
    cwd: folder,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: PATIENCE_MS,
  });
  if (error) throw new Error(`cannot run ${program} (${error.message})`);
  if (status !== 0) throw new Error(`${program} failed (${stderr.trim().split('\n')[0] ?? ''})`);
  return stdout;
}

/** Where this host gets its own release of Debian from. */
function mirror(folder: string): string {
  const codename = /^VERSION_CODENAME="?(\w+)/m.exec(textOf('/etc/os-release') ?? '')?.[1];
  const format = ['--format', '$(RELEASE) $(COMPONENT) $(REPO_URI)'];
  const found = run(folder, 'apt-get', 'indextargets', '--no-release-info', ...format)
    .split('\n')
    .map((line) => line.split(' '))
    .filter(([suite, part]) => part === 'main' && [codename, 'stable', 'oldstable'].includes(suite))
    .map(([, , address = '']) => address);
  // Others' repositories use the same names for their suites.
  const address = found.find((it) => /\/debian\/?$|debian\.list\/?$/.test(it)) ?? found[0];
  if (address && fs.existsSync(KEYRING)) return address;
  throw new Error("apt knows no mirror of Debian's, or lacks debian-archive-keyring");
}

/** apt keeps the host's proxies and credentials, but neither its state nor its hooks. */
function privateSettings(folder: string): string {
  for (const name of ['lists/partial', 'cache/archives/partial', 'none'])
    fs.mkdirSync(join(folder, name), { recursive: true });
  const list = `deb-src [signed-by=${KEYRING}] ${mirror(folder)} ${SUITE} main\n`;
  fs.writeFileSync(join(folder, 'sources.list'), list);
  const settings = [
    `Dir::Etc::SourceList "${folder}/sources.list";`,
    `Dir::Etc::SourceParts "${folder}/none";`,
    `Dir::State::Lists "${folder}/lists";`,
    `Dir::Cache "${folder}/cache";`,
    'APT::Default-Release "";',
    'APT::Update::Error-Mode "any";',
    'APT::Get::AllowUnauthenticated "false";',
    'Acquire::AllowInsecureRepositories "false";',
    ...['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success', 'Post-Invoke-Stats'].map(
      (hook) => `#clear APT::Update::${hook};`,
    ),
  ];
  fs.writeFileSync(join(folder, 'apt.conf'), `${settings.join('\n')}\n`);
  return join(folder, 'apt.conf');
}

/** Debian's patches are how a fix for the engine arrives. */
function unpack(folder: string, into: string): void {
  const named = (pattern: RegExp): string =>
    join(folder, fs.readdirSync(folder).find((name) => pattern.test(name)) ?? pattern.source);
  run(into, 'tar', '--no-same-owner', '--strip-components=1', '-xf', named(/\.orig\.tar\.\w+$/));
  run(into, 'tar', '--no-same-owner', '-xf', named(/\.debian\.tar\.\w+$/));
  for (const patch of textOf(join(into, 'debian/patches/series'))?.match(/^[^#\s]+/gm) ?? [])
    run(into, 'patch', '--batch', '-p1', '-i', `debian/patches/${patch}`);
  const version = /^Version: (\S+)/m.exec(fs.readFileSync(named(/\.dsc$/), 'utf8'))?.[1];
  if (!version) throw new Error('the source package names no version');
  fs.writeFileSync(join(into, DEBIAN_VERSION), version);
}

/** Fills the empty folder `into`. Throws, with the reason, if it cannot. */
export function fetchSource(into: string): void {
  const folder = fs.mkdtempSync(`${into}-apt-`);
  try {
    const apt = ['-q', '-c', privateSettings(folder)];
    run(folder, 'apt-get', ...apt, 'update');
    run(folder, 'apt-get', ...apt, 'source', '--download-only', 'quickjs');
    unpack(folder, into);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
