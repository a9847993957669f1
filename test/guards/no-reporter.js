// The guards' runner reads jest's results itself, and most of the failures are wanted.
'use strict';

module.exports = class {};
