#!/usr/bin/env node
// The `fusegate` command as npm installs it.
'use strict';
require('./load.js')('packaging/launch.ts');
