/** The flags that put drafts in the place of the policy in force. */
import { DRAFTS, text, texts } from '../terminal/flags';

export const DRAFT_FLAGS = {
  ...DRAFTS,
  with: texts('a rule file to read together with the installed ones; can be repeated'),
  as: { ...text('with --with: the installed file that it would replace'), implies: 'with' },
};
