/** What a check of `fusegate doctor` returns if something is wrong. */

export interface Trouble {
  /** A warning does not make the exit status 1. */
  status: 'failed' | 'warning';
  message: string;
  cure: string;
}

export const REINSTALL = "reinstall the package, or run 'sudo fusegate install'";

export function failed(message: string, cure: string): Trouble {
  return { status: 'failed', message, cure };
}
