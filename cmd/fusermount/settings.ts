/** Reads the settings for a call, from the policy files as they are now. */
import { defaultSettings, type Policy, type Settings } from '../../policy/settings';
import { settingsFor } from '../rules/caller-settings';
import { LIVE_PATHS, loadPolicy } from '../rules/policy-files';
import type { Task } from '../system/tasks';
import type { Call } from './call';

function policyFor({ link, greeting }: Call): Policy {
  return loadPolicy(LIVE_PATHS, { fd: link.conf, error: greeting.conf_error });
}

export function* mountSettings(call: Call): Task<Settings> {
  return (call.settings = yield* settingsFor(policyFor(call), call.caller));
}

/**
 * Through the setuid helper an unmount needs only its time limit, and waits for no look-up of a
 * name that cannot change it.
 */
export function* unmountSettings(call: Call): Task<Settings> {
  const policy = policyFor(call);
  const byName =
    call.caller.via === 'socket' ||
    policy.sections.some(({ kind, entries }) => kind !== 'default' && entries.path_timeout);
  return (call.settings = byName
    ? yield* settingsFor(policy, call.caller)
    : defaultSettings(policy));
}
