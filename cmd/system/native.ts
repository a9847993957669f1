/** The Node-API binding. Each function returns -errno on failure. A text argument ends with NUL. */

interface Binding {
  send(socket: number, packet: Uint8Array, fd: number): number;
  /** Returns the size, 0 at the end, and puts a descriptor or -1 in the 4 bytes of `fd`. */
  receive(socket: number, packet: Uint8Array, fd: Uint8Array): number;
  /** `watches` holds at least `count` of struct pollfd. */
  poll(watches: Uint8Array, count: number, limitMs: number): number;
  accept(listener: number): number;
  syslog(line: Uint8Array): number;
  view(): number;
  /** Unlike fdinfo on Linux 5.10, this answers after a change of user. Returns -1 on failure. */
  mountId(fd: number): number;
  /** Fills `facts`, which must have room for a facts message, and returns its size. */
  inspect(path: Uint8Array, purpose: number, facts: Uint8Array): number;
  /** Returns a descriptor that gives the answer; see names.c. */
  lookUp(kind: number, key: Uint8Array): number;
  /** Puts two inheritable descriptors in the 8 bytes of `ends`. */
  socketPair(ends: Uint8Array): number;
  /** `command` lists the program's path, then its argv. Returns its exit status. */
  run(command: Uint8Array, environment: Uint8Array): number;
  /** Leaves open what `inheritance` lists, or with -1 the first three, and `keep`. */
  exec(command: Uint8Array, environment: Uint8Array, inheritance: number, keep: number): number;
  remount(path: Uint8Array, flags: number): number;
  /** Returns a descriptor of the user namespace that owns this one. */
  namespaceOwner(fd: number): number;
  enterNamespace(fd: number): number;
  lockPrivileges(drop: 0 | 1): number;
}

let loaded: Binding | undefined;

export function native(): Binding {
  if (!loaded) {
    const module = { exports: {} };
    try {
      process.dlopen(module, `${__dirname}/binding.node`);
    } catch (thrown) {
      const cure = "reinstall fusegate; from npm, it needs gcc and the C library's headers";
      throw new Error(`cannot load ${__dirname}/binding.node; ${cure}`, { cause: thrown });
    }
    loaded = module.exports as Binding;
  }
  return loaded;
}
