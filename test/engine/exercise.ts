/**
 * exercise SUBJECT [quietly]: answers each input on a line of its own. Standard input has them one
 * after another, each after its size in four bytes.
 */
import { readToEnd, write } from '../../cmd/system/descriptors';
import { rawArguments } from '../../cmd/system/process';
import { answerOf, SUBJECTS } from './subjects';

const [subject, quietly] = rawArguments();
const inputs = readToEnd(0);
const sizes = new DataView(inputs.buffer);

for (let at = 0; at < inputs.length; at += 4 + sizes.getUint32(at, true)) {
  const input = inputs.subarray(at + 4, at + 4 + sizes.getUint32(at, true));
  write(1, `${quietly ? typeof SUBJECTS[subject](input) : answerOf(subject, input)}\n`);
}
