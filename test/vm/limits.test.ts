/** Root has CAP_SYS_RESOURCE here, which a container's often lacks. */
import { client, directory, records, sh } from '../support/system';

test.each(['-f 0', '-v 50000', '-n 12', '-s 256', '-t 1'])(
  'the hard limit %s neither fails a call nor suppresses its record',
  (limit) => {
    directory('alice', 'm');
    const { status, err } = sh('alice', `ulimit ${limit}; ${client('m')} && fusermount3 -u m`);
    expect([status, err]).toEqual([0, '']);
    expect(records().map(({ outcome }) => outcome)).toEqual(['mounted', 'unmounted']);
  },
);
