/** The scripts behind `npm start` and `npm test`. */
import { useStockSystem } from '../support/installing';
import { background, must, until } from '../support/system';

test("they wait for apt's lock", async () => {
  useStockSystem();
  must('root', 'mkfifo gate');
  const hook = "-o DPkg::Pre-Invoke::='echo locked; cat /run/work/gate; false'";
  const apt = background('root', `apt-get -qq -y ${hook} remove sshfs`);
  await until(() => apt.soFar.out.includes('locked'));
  const setUp = background(
    'root',
    `. ${PACKAGE_ROOT}/packaging/sandbox/common.sh; wait_for_apt; echo on`,
  );
  await until(() => setUp.soFar.err.includes('Waiting for'));
  expect(setUp.soFar.out).toBe('');
  must('root', 'echo >gate');
  expect(await setUp).toMatchObject({ status: 0, out: 'on\n' });
  await apt;
});
