/** The flags and help of `fusegate doctor`. */
import { exits, type Parser } from '../terminal/flags';
import { doctor } from './doctor';

export function addDoctorCommand(parser: Parser): Parser {
  return parser.command(
    'doctor',
    'Check the installation, and make a trial mount',
    (command) => command.example('$0 doctor', 'run it as the user who cannot mount'),
    exits(doctor),
  );
}
