/** What fuzz-main.c gives each input to. Anything that this throws is a finding. */
import { close, open, pairFrom } from '../../cmd/system/descriptors';
import { native } from '../../cmd/system/native';
import { fromBytes, toBytes, toLatin1 } from '../../conf/text';
import { SUBJECTS } from './subjects';

const calls = native();
const scratch = calls.memoryFile();
const [near, far] = pairFrom((ends) => calls.socketPair(ends));

function demand(holds, what) {
  if (!holds) throw new Error(what);
}

/** The host must make of any string the bytes that conf/text.ts makes of it. */
function strings(bytes) {
  const units = new Uint16Array(bytes.slice(0, bytes.length & ~1).buffer);
  for (const text of [fromBytes(bytes), String.fromCharCode(...units)]) {
    const expected = toBytes(text);
    const back = new Uint8Array(expected.length);
    demand(calls.write(scratch, text, 0) === back.length, 'the size differs');
    calls.read(scratch, back, 0);
    demand(toLatin1(back) === toLatin1(expected), 'the bytes differ');
  }
}

/** Values of any type and size, but only descriptors of our own and paths that lead nowhere. */
function anyArguments(bytes) {
  const [choice = 0, first = 0, second = 0, size = 0] = bytes;
  const room = () => new Uint8Array(size + 3).subarray(3);
  const values = [room, room, () => new Float64Array(size % 16), () => bytes.subarray(4)];
  values.push(
    () => fromBytes(bytes),
    () => size,
    () => undefined,
    () => ({}),
    () => 2 ** size,
  );
  const [a, b] = [first, second].map((pick) => values[pick % values.length]());
  const nowhere = `/dev/null/${fromBytes(bytes).repeat(1 + (size % 8))}`;
  const folder = open('/');
  const attempts = [
    () => calls.write(scratch, a, size),
    () => calls.read(scratch, a, b),
    () => calls.stat(scratch, '', size, a),
    () => calls.stat(folder, nowhere, b, a),
    () => calls.statFilesystem(scratch, a),
    () => calls.readNames(folder, a),
    () => calls.readLink(folder, 'proc/self/exe', a),
    () => calls.realPath('/proc/self', a),
    () => calls.hostName(a),
    () => calls.poll(new Int32Array(size % 8).fill(-1), b, 0),
    () => calls.send(near, a, -1) + calls.receive(far, room(), b),
    () => calls.sendDatagram(nowhere, a),
    () => calls.exec(`${nowhere}\0${fromBytes(bytes)}`, a, -1),
    () => calls.clock(a) + calls.id(b),
  ];
  try {
    demand(typeof attempts[choice % attempts.length]() === 'number', 'a call gave no number');
  } catch (thrown) {
    if (!/^TypeError: a system call/.test(thrown)) throw thrown;
  } finally {
    close(folder);
  }
}

const TARGETS = [...Object.values(SUBJECTS), strings, anyArguments];

globalThis.fuzzed = (buffer) => {
  const input = new Uint8Array(buffer);
  TARGETS[(input[0] ?? 0) % TARGETS.length](input.subarray(1));
};
