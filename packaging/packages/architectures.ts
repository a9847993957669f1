/** The processors that packages are made for, by the names that each tool gives them. */

export const ARCHITECTURES = [
  { node: 'x64', deb: 'amd64', rpm: 'x86_64' },
  { node: 'arm64', deb: 'arm64', rpm: 'aarch64' },
] as const;

export type Architecture = (typeof ARCHITECTURES)[number];

export function findArchitecture(name: string): Architecture {
  const found = ARCHITECTURES.find((names) => Object.values<string>(names).includes(name));
  if (found) return found;
  const known = ARCHITECTURES.map(({ deb }) => deb).join(' or ');
  throw new Error(`there is no package for the architecture '${name}'; --arch takes ${known}`);
}
