/** The rules about the options. */
import { helperOptionNames } from '../conf/helper-options';
import { specOf } from '../conf/option-table';
import { likelySpelling } from '../conf/spelling';
import { shorten } from '../conf/text';
import { placeOf } from '../conf/text-file';
import { pass, refuse, type MountCase, type Verdict } from './types';

function adviceOnUnknown(name: string): string {
  const spec = specOf(name);
  if (spec?.actor === 'kernel' || spec?.actor === 'helper') {
    return spec.value === 'none' ? `${name} takes no value` : `write ${name}=VALUE`;
  }
  if (spec?.actor === 'mount' || spec?.actor === 'mount.fuse') {
    return `${name} is for mount(8) and fstab; leave it out here`;
  }
  if (spec) return `${name} is for the filesystem's own program, which should not pass it on`;
  const likely = likelySpelling(name, helperOptionNames());
  return likely ? `did you mean '${likely}'?` : 'fusermount3(1) lists the options';
}

export function knownOptions({ options: { fault } }: MountCase): Verdict {
  if (!fault) return pass('all are known');
  if (fault.kind === 'too long') {
    return refuse(`${fault.what} is too long`, [`the limit is ${fault.limit} bytes`]);
  }
  const { text, name } = fault.option;
  return fault.kind === 'unknown'
    ? refuse(`unknown option '${shorten(text, 4096)}'`, [adviceOnUnknown(name)])
    : refuse('mount failed: Invalid argument', [
        `in '${shorten(text, 200)}', ${name} takes ${name === 'subtype' ? 'a name' : 'a whole number below 2^32'}`,
      ]);
}

export function privilegedOptions({ caller, options, owner }: MountCase): Verdict {
  const who = caller.via === 'socket' ? 'no caller of the mount service' : 'only root';
  if (owner) return refuse('--mount-owner is privileged', [`${who} can mount for another user`]);
  return options.switches.has('blkdev')
    ? refuse('option blkdev is privileged', [`${who} can mount a block device; leave it out`])
    : pass('none is for root alone');
}

const WHY_NOT_ALLOW_ROOT = [
  'the FUSE library implements allow_root and the kernel does not, so it cannot be honoured here',
  'the nearest is allow_other with default_permissions, which opens the mount to every user',
];

export function allowOther({ options, settings }: MountCase): Verdict {
  const name = ['allow_other', 'allow_root'].find((option) => options.switches.has(option));
  const [source] = settings.allow_other.sources;
  if (!name) return pass('not asked for');
  if (settings.allow_other.value === 'allow') return pass('granted', source);
  const advice = source
    ? `here ${placeOf(source)} denies it to you, whatever that file says; see fusegate-rules(5)`
    : 'or an administrator can grant it to you alone; see fusegate-rules(5)';
  const message = `option ${name} only allowed if 'user_allow_other' is set in /etc/fuse.conf`;
  return refuse(message, name === 'allow_root' ? WHY_NOT_ALLOW_ROOT : [advice], source);
}

export function allowRoot({ options }: MountCase): Verdict {
  if (!options.switches.has('allow_root')) return pass('not asked for');
  return refuse("unknown option 'allow_root'", WHY_NOT_ALLOW_ROOT);
}

export function forcedOptions({ settings }: MountCase): Verdict {
  const { value, sources } = settings.force_options;
  return pass(value.length ? `adds ${value.join(',')}` : 'none', sources[0]);
}
