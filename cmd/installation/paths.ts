/** The fixed places. The build passes those that C needs on to it. */

export const CONF_FILE = '/etc/fuse.conf';
export const RULES_DIR = '/etc/fuse.conf.d';
export const LOG_DIR = '/var/log/fusegate';
export const LOG_FILE = `${LOG_DIR}/audit.log`;
export const RUN_DIR = '/run/fusegate';
export const SOCKET_FILE = `${RUN_DIR}/policy.sock`;
export const HELPER = '/bin/fusermount3';
export const ACCOUNT_NAME = 'fusegate';

export const SERVICE_DIR = '/run/fusegate-mountd';
/** The host's socket of the mount service. A container finds its own under the same name. */
export const SERVICE_SOCKET = `${SERVICE_DIR}/socket`;
/** NAME in here keeps the host's users out, and NAME/inside holds that container's socket. */
export const CONTAINERS_DIR = `${SERVICE_DIR}/containers`;

/** Holds a folder for each build, so that an upgrade never mixes the files of two. */
export const INSTALL_DIR = '/usr/lib/fusegate';
export const CURRENT_DIR = `${INSTALL_DIR}/current`;
export const ACCOUNT_FILE = `${INSTALL_DIR}/account`;
export const NODE_FILE = `${INSTALL_DIR}/node`;

/** The CLI's files in a build's folder, by engine. The first is the program. */
export const POLICY_FILES = { quickjs: ['policy'], node: ['policy.js', 'binding.node'] } as const;

/** For the programs that we start. */
export const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
