/** Compiles the C programs, and those that have the engine in them. */
import { join } from 'node:path';
import { MOUNT_FUSE_ENTRY, POLICY_ENTRY } from './bundles';
import { embed, systemCalls } from './embedded';
import { allOf, ask, supported, toolchainFor, type Toolchain } from './toolchain';
import { cFiles, link, type Workshop } from './workshop';

const own = (...names: string[]): string[] => cFiles('unprivileged', ...names);

function canLinkStatically(toolchain: Toolchain): boolean {
  return ['rcrt1.o', 'libc.a'].every((name) =>
    ask(toolchain, `-print-file-name=${name}`)?.startsWith('/'),
  );
}

/**
 * Static where the C library allows: no dynamic loader runs as root, and a call takes a tenth less
 * time. The price is that a fix to the C library reaches the helper only with a new build.
 */
export function helperLinking(
  toolchain: Toolchain = toolchainFor(supported(process.arch)),
): '-static-pie' | '-pie' {
  return canLinkStatically(toolchain) && process.env.FUSEGATE_LINK !== 'dynamic'
    ? '-static-pie'
    : '-pie';
}

export function plainPrograms({ toolchain, engines }: Workshop): Record<string, string[]> {
  const common = cFiles('common');
  // The client runs in containers, on whatever C library they have.
  const clientLinking = canLinkStatically(toolchain) ? '-static-pie' : '-pie';
  return {
    'payload/fusermount3': [helperLinking(toolchain), ...common, ...cFiles('setuid')],
    mountd: [helperLinking(toolchain), ...common, ...cFiles('setuid/core'), ...cFiles('service')],
    client: ['-s', clientLinking, ...common, ...own('client', 'client-watch')],
    'binding.node': ['-s', '-shared', '-pthread', ...systemCalls(), ...own('node-binding')],
    probe: ['-s', '-pie', '-pthread', ...common, ...own('probe')],
    serve: ['-s', '-pie', ...common, ...own('serve')],
    ...(engines ? {} : { 'payload/mount.fuse3': ['-s', '-pie', ...own('node-launch')] }),
  };
}

async function embedPrograms(shop: Workshop, out: string): Promise<string[]> {
  const [policy, mountFuse] = [join(out, 'policy'), join(out, 'payload/mount.fuse3')];
  const inputs = await allOf([
    embed(shop, POLICY_ENTRY, policy, ['-s', ...own('policy-main', 'arena')]),
    embed(shop, MOUNT_FUSE_ENTRY, mountFuse, ['-s', ...own('mount-fuse-main', 'arena')]),
  ]);
  return inputs.flat();
}

/** Returns the files that went into the bytecode. */
export async function compileNative(shop: Workshop, out: string): Promise<string[]> {
  const plain = Object.entries(plainPrograms(shop)).map(async ([name, inputs]) => {
    await link(shop, join(out, name), inputs);
    return [];
  });
  return (await allOf([...plain, ...(shop.engines ? [embedPrograms(shop, out)] : [])])).flat();
}
