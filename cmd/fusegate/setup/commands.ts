/** The flags and help of the commands that set a host up. */
import { DRY_RUN, exits, flag, text, type Parser } from '../terminal/flags';
import { runInstaller } from './install';
import { serve } from './serve';

export function addSetupCommands(parser: Parser): Parser {
  return parser
    .command(
      'serve',
      'Keep the policy process resident, which makes calls faster',
      (command) =>
        command
          .option('idle', {
            type: 'number',
            default: 0,
            describe: 'exit after this many idle seconds; 0 to stay',
          })
          .example('sudo $0 serve &', 'where systemd does not start it'),
      exits(serve),
    )
    .command(
      'install',
      "Install the helpers on this system, and set libfuse's aside",
      (command) =>
        command
          .options({
            ...DRY_RUN,
            destdir: text('only put the files under this directory'),
            node: text('the Node.js for this command, and for helpers built without the engine'),
            'copy-node': flag('install a root-owned copy of that Node.js'),
          })
          .example('sudo $0 install', "with the system's Node.js")
          .example('$0 install --copy-node', 'with nvm, after: sudo env "PATH=$PATH"'),
      ({ dryRun = false, copyNode = false, destdir, node, json }) => {
        runInstaller({ action: 'install', dryRun, copyNode, destdir, node }, json);
      },
    )
    .command(
      'uninstall',
      "Undo 'fusegate install'",
      (command) =>
        command.options(DRY_RUN).example('sudo $0 uninstall', "go back to libfuse's helpers"),
      ({ dryRun = false, json }) => {
        runInstaller({ action: 'uninstall', dryRun, copyNode: false }, json);
      },
    );
}
