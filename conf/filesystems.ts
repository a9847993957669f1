/** Filesystems by the magic number that statfs(2) reports. The first name is the one shown. */

type Table = readonly (readonly [magic: number, ...names: string[]])[];

/** Those on which libfuse lets a user mount. */
const ORDINARY: Table = [
  [0x61756673, 'aufs'],
  [0x0187, 'autofs'],
  [0xca451a4e, 'bcachefs'],
  [0x9123683e, 'btrfs'],
  [0x00c36400, 'ceph'],
  [0xff534d42, 'cifs'],
  [0xf15f, 'ecryptfs'],
  [0x2011bab0, 'exfat'],
  [0xef53, 'ext4', 'ext3', 'ext2'],
  [0xf2f52010, 'f2fs'],
  [0x65735546, 'fuse', 'fuseblk', 'virtiofs'],
  [0x01161970, 'gfs2'],
  [0x47504653, 'gpfs'],
  [0x482b, 'hfsplus'],
  [0x72b6, 'jffs2'],
  [0x3153464a, 'jfs'],
  [0x0bd00bd0, 'lustre'],
  [0x4d44, 'vfat', 'msdos'],
  [0x564c, 'ncp'],
  [0x6969, 'nfs', 'nfs4'],
  [0x3434, 'nilfs', 'nilfs2'],
  [0x5346544e, 'ntfs', 'ufsd'],
  [0x7366746e, 'ntfs3'],
  [0x5346414f, 'openafs'],
  [0x794c7630, 'overlay'],
  [0xaad7aaea, 'panfs'],
  [0x858458f6, 'ramfs'],
  [0x52654973, 'reiserfs'],
  [0xfe534d42, 'smb2', 'smb3'],
  [0x73717368, 'squashfs'],
  [0x01021994, 'tmpfs', 'devtmpfs'],
  [0x24051905, 'ubifs'],
  [0x18031977, 'wekafs'],
  [0x58465342, 'xfs'],
  [0x2fc12fc1, 'zfs'],
];

/** Those that `extra_fstypes` can name. */
const OTHER: Table = [
  [0x01021997, '9p', 'v9fs'],
  [0x6b414653, 'afs'],
  [0x19830326, 'beegfs'],
  [0x73757245, 'coda'],
  [0x28cd3d45, 'cramfs'],
  [0xe0f5e1e2, 'erofs'],
  [0x4244, 'hfs'],
  [0x00c0ffee, 'hostfs'],
  [0x9660, 'iso9660'],
  [0x137f, 'minix'],
  [0x7461636f, 'ocfs2'],
  [0x20030528, 'orangefs', 'pvfs2'],
  [0x15013346, 'udf'],
  [0x011954, 'ufs'],
  [0x786f4256, 'vboxsf'],
  [0xa501fcf5, 'vxfs'],
];

/** The kernel's own interfaces, where a user's mount could deceive the programs that read them. */
const PSEUDO: Table = [
  [0x09041934, 'anon_inodefs'],
  [0x5a3c69f0, 'apparmorfs'],
  [0x6c6f6f70, 'binder'],
  [0x42494e4d, 'binfmt_misc'],
  [0xcafe4a11, 'bpf'],
  [0x27e0eb, 'cgroup', 'cpuset'],
  [0x63677270, 'cgroup2'],
  [0x62656570, 'configfs'],
  [0x64626720, 'debugfs'],
  [0x1cd1, 'devpts'],
  [0xde5e81e4, 'efivarfs'],
  [0x0a647361, 'functionfs'],
  [0x65735543, 'fusectl'],
  [0x958458f6, 'hugetlbfs'],
  [0x19800202, 'mqueue'],
  [0x6e667364, 'nfsd'],
  [0x6e736673, 'nsfs'],
  [0x50494446, 'pidfs'],
  [0x50495045, 'pipefs'],
  [0x9fa0, 'proc'],
  [0x6165676c, 'pstore'],
  [0x07655821, 'resctrl'],
  [0x67596969, 'rpc_pipefs'],
  [0x73636673, 'securityfs'],
  [0xf97cff8c, 'selinuxfs'],
  [0x43415d53, 'smackfs'],
  [0x534f434b, 'sockfs'],
  [0x62656572, 'sysfs'],
  [0x74726163, 'tracefs'],
  [0xabba1974, 'xenfs'],
];

const ALL = [...ORDINARY, ...OTHER, ...PSEUDO];

export const PSEUDO_MAGICS = PSEUDO.map(([magic]) => magic);

export function isOrdinary(magic: number): boolean {
  return ORDINARY.some(([known]) => known === magic);
}

export function filesystemNames(): string[] {
  return [...OTHER, ...ORDINARY].flatMap(([, ...names]) => names);
}

export function magicOf(name: string): number | undefined {
  return ALL.find(([, ...names]) => names.includes(name))?.[0];
}

export function magicText(magic: number): string {
  return `0x${magic.toString(16).padStart(8, '0')}`;
}

export function filesystemName(magic: number): string {
  return ALL.find(([known]) => known === magic)?.[1] ?? magicText(magic);
}
