/** The process that as-user.ts starts. */
import { closeSync, readFileSync } from 'node:fs';
import { decode, PACKET_MAX } from '../../protocol/codec';
import { toFacts } from '../../protocol/facts';
import { removeDead } from '../../mounts/helper-client';
import { native } from '../../system/native';
import { ENUMS } from '../../protocol/messages';
import { writeAll } from '../../system/write';
import type { Errand } from './as-user';

function answerTo(errand: Errand): unknown {
  const { caller } = errand;
  const binding = native();
  if (caller.uid !== process.getuid?.()) {
    process.setgroups?.(caller.gids);
    process.setgid?.(caller.gid);
    process.setuid?.(caller.uid);
  }
  if ('dead' in errand) return removeDead(errand.dead);
  const { path, purpose } = errand;
  const packet = Buffer.alloc(PACKET_MAX);
  const size = binding.inspect(path, ENUMS.purpose.indexOf(purpose), packet, errand.limitMs);
  const message = decode(packet.subarray(0, size), 'facts');
  return message && toFacts(message, path);
}

const answer = answerTo(JSON.parse(readFileSync(0, 'utf8')) as Errand);
if (answer) writeAll(1, JSON.stringify(answer));
closeSync(1); // a step that hangs shares our descriptors
