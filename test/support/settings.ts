/** Surroundings in which libfuse's helpers work, and a round of calls to try in each. */
import { become, client, fstab, mountpoints, must, records, rules, sh, WORK } from './system';

/** `command` stands before each call. Alice needs the directories `m` and `n`. */
export function expectEverythingWorks(command = '') {
  const as = (user, call) => {
    const { status, err } = sh('root', `${command} ${become(user)} ${call}`);
    expect([call, status, err]).toEqual([call, 0, '']);
  };
  rules(`[default]\nmount = deny\n[group media]\nmount = allow\nmountpoints = ${WORK}/m`);
  must('root', 'mkdir content; mksquashfs content image -quiet -no-progress');
  fstab(`${WORK}/image ${WORK}/n fuse.squashfuse setuid=bob,drop_privileges`);
  as('alice', client('m'));
  as('root', 'mount n');
  expect(mountpoints()).toEqual(['m', 'n']);
  expect(sh('root', `${command} ${become('bob')} fusermount3 -u m`).status).toBe(1);
  as('alice', 'fusermount3 -u m');
  as('root', 'fusermount -u n');
  expect(mountpoints()).toEqual([]);
  const outcomes = records().map(({ outcome }) => outcome);
  expect(outcomes).toEqual(['mounted', 'mounted', 'refused', 'unmounted', 'unmounted']);
}

export const BROKEN_OPENSSL = [
  [
    'a typo in openssl.cnf',
    "cp /etc/ssl/openssl.cnf /run; echo '[oops' >/etc/ssl/openssl.cnf",
    'mv /run/openssl.cnf /etc/ssl',
  ],
  ['a closed /etc/ssl', 'chmod 750 /etc/ssl', 'chmod 755 /etc/ssl'],
];

/** The numbers of the calls in systemd's groups, as unit-filter takes them. */
export function allowedBy(...groups) {
  const listing = must('root', 'systemd-analyze syscall-filter 2>/dev/null').split('\n\n');
  const members = new Map(
    listing.map((part) => [/@\S+/.exec(part)?.[0], part.match(/(?<=^ +)[@\w-]+$/gm)]),
  );
  const expand = (name) => (name.startsWith('@') ? members.get(name).flatMap(expand) : [name]);
  const macros = must('root', "echo '#include <sys/syscall.h>' | cc -E -dM -");
  const numbers = new Map(
    [...macros.matchAll(/__NR(?:3264)?_(\w+) (\d+)$/gm)].map((it) => it.slice(1)),
  );
  return [...new Set(groups.flatMap(expand).flatMap((name) => numbers.get(name) ?? []))].join();
}
