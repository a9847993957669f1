/** The process that inspect.ts starts. */
import { closeSync, readFileSync } from 'node:fs';
import { toList } from '../../conf/text';
import { decode, PACKET_MAX } from '../shared/codec';
import { toFacts } from '../shared/facts';
import { native } from '../shared/native';
import { ENUMS } from '../shared/protocol';
import { writeAll } from '../shared/write';
import type { Inspection } from './inspect';

const { caller, path, purpose } = JSON.parse(readFileSync(0, 'utf8')) as Inspection;
const binding = native();
if (caller.uid !== process.getuid?.()) {
  process.setgroups?.(caller.gids);
  process.setgid?.(caller.gid);
  process.setuid?.(caller.uid);
}
const packet = Buffer.alloc(PACKET_MAX);
const size = binding.inspect(toList([path]), ENUMS.purpose.indexOf(purpose), packet);
const message = decode(packet.subarray(0, size), 'facts');
if (message) writeAll(1, JSON.stringify(toFacts(message, path)));
closeSync(1); // a step that hangs shares our descriptors
