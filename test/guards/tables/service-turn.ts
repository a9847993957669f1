/** How the setuid helper turns a call over to the mount service. */
import type { Table } from '../list';

const HANDS_OVER =
  'system/service-calls: the helper hands its client no capability and no environment';

export const GUARDS: Table['GUARDS'] = {
  'setuid/main.c': [
    [
      "the client gets the caller's limits",
      '!restore_limits()',
      'false',
      "system/service-calls: the client gets the caller's hard limits back",
    ],
    [
      'the client gets no environment',
      '(char *[]){connection, comm_fd, NULL}',
      'environ',
      HANDS_OVER,
    ],
  ],
};

export const UNOBSERVABLE: Table['UNOBSERVABLE'] = {
  'setuid/main.c': [
    [
      'the client gets no capability',
      'set_capabilities(0, 0)',
      "With the caller's uids, execve drops them as well; root gets back its own.",
    ],
  ],
};
