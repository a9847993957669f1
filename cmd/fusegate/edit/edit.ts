/** `fusegate edit`: changes a rule file on a copy, and installs the copy only if it is sound. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { errnoOf, reasonOf } from '../../../conf/errno';
import { escapeText, shellQuote } from '../../../conf/text';
import { RULES_DIR } from '../../installation/paths';
import { orElse, statsOf } from '../../system/files';
import { asPath } from '../../system/node-paths';
import { reaches, type Severity } from '../audit/findings';
import { demandDraft, ruleFileName } from '../policy/policy-source';
import { note, offerCommand, print, type Status } from '../terminal/output';
import { myUid } from '../users/users';
import { choose, chooseEditor, hasTerminal, isEditing, onInterrupt, runEditor } from './editor';
import { install, isFit, lockRules, readInstalled, type Installed } from './installed-file';
import { judge, type Judgement } from './judge';
import { showJson, showJudgement, type Result } from './report';

export interface EditRequest {
  name: string;
  from?: string;
  failOn?: Severity;
  dryRun?: boolean;
  json?: boolean;
}

interface Work {
  request: EditRequest;
  file: string;
  old: Installed | undefined;
  /** The file that has the new text. */
  draft: string;
  /** Without one, the draft is the caller's own file, which is only read. */
  editor?: string;
  /** The editor came back too soon for anyone to have used it. */
  hasty?: boolean;
}

interface Outcome {
  result: Result;
  judgement?: Judgement;
}

/** Unlike /tmp, it outlasts a reboot. */
const COPIES = '/var/tmp/fusegate-edit-';

/** An editor's command that only opens a window ends within this time. */
const HASTY_MS = 2000;

/** Gives a failure of the system the words that say what was being done. */
function doing<Value>(what: string, action: () => Value): Value {
  try {
    return action();
  } catch (thrown) {
    if (!errnoOf(thrown)) throw thrown;
    throw new Error(`cannot ${what}: ${reasonOf(thrown)}; no rule has changed`, { cause: thrown });
  }
}

function makeCopy(name: string, old: Installed | undefined): string {
  const copy = `${mkdtempSync(COPIES)}/${name}`;
  writeFileSync(asPath(copy), old?.bytes ?? '', { mode: 0o600 });
  return copy;
}

function isSame(bytes: Buffer, old: Installed | undefined): boolean {
  return old ? old.bytes.equals(bytes) : !bytes.length;
}

function needsSecondLook({ findings, calls }: Judgement): boolean {
  return reaches(findings, 'error') || calls?.changed.some(({ was }) => was === 'allow') === true;
}

async function nextStep(work: Work, judgement: Judgement): Promise<'edit' | 'install' | 'quit'> {
  const { failOn, dryRun, json } = work.request;
  const barred = judgement.broken || (failOn !== undefined && reaches(judgement.findings, failOn));
  if (!work.editor || !hasTerminal() || json || dryRun) return barred ? 'quit' : 'install';
  if (barred) return (await choose(['edit', 'quit'])) ?? 'quit';
  if (!needsSecondLook(judgement)) return 'install';
  return (await choose(['edit', 'install', 'quit'])) ?? 'quit';
}

function putInPlace({ file, old }: Work, bytes: Buffer): void {
  // The lock keeps out other edits, but not a configuration tool.
  if (!isSame(readInstalled(file)?.bytes ?? Buffer.alloc(0), old)) {
    throw new Error(`something else changed ${file} meanwhile, and it is left so; compare the two`);
  }
  install(file, bytes, old);
}

async function revise(work: Work): Promise<Outcome> {
  const { request, file, old, draft, editor } = work;
  for (;;) {
    if (editor) work.hasty = (await runEditor(editor, draft)) < HASTY_MS;
    const bytes = doing(`read ${draft}`, () => readFileSync(asPath(draft)));
    const same = isSame(bytes, old) && (!old || isFit(old.stats));
    const judgement = await judge(bytes, file);
    if (same && !judgement.broken) return { result: 'unchanged' };
    if (!request.json) showJudgement(judgement);
    const step = await nextStep(work, judgement);
    if (step === 'edit') continue;
    if (step === 'quit') return { result: 'refused', judgement };
    if (request.dryRun) return { result: 'would install', judgement };
    doing(`write ${file}`, () => {
      putInPlace(work, bytes);
    });
    return { result: 'installed', judgement };
  }
}

/** Removes the copy, unless it holds work that is nowhere else. Returns it if it is kept. */
function settleCopy(work: Work, installed: boolean): string | undefined {
  const { request, old, draft, editor, hasty } = work;
  if (!editor) return undefined;
  const bytes = orElse(() => readFileSync(asPath(draft)), undefined);
  const untouched = bytes !== undefined && isSame(bytes, old);
  const mayBeOpen = isEditing() || (hasty && untouched);
  if (!mayBeOpen && (installed || !bytes || untouched)) {
    rmSync(dirname(draft), { recursive: true, force: true });
    return undefined;
  }
  if (hasty && untouched)
    note("the editor came back at once; one that opens a window must wait, as 'code --wait' does");
  note(`your edit is not installed; it is kept as ${draft}`);
  offerCommand(
    2,
    'when it is ready, run',
    `fusegate edit ${shellQuote(request.name)} --from ${shellQuote(draft)}`,
  );
  return draft;
}

/** Any other FIFO might never be written to, and a device might never end. */
function demandSource(path: string): void {
  demandDraft(path);
  if (statsOf(path)?.isFile() || /^\/dev\/(stdin|fd\/\d+)$/.test(path)) return;
  throw new Error(`${path} is not a regular file; give --from a file, or /dev/stdin`);
}

function prepare(request: EditRequest): Work {
  const name = ruleFileName(request.name);
  const file = `${RULES_DIR}/${name}`;
  if (myUid() !== 0) {
    throw new Error(
      "only root can change the rules; use sudo, or try a draft with 'fusegate audit --with FILE'",
    );
  }
  if (request.from !== undefined) demandSource(request.from);
  const editor = request.from === undefined ? chooseEditor() : undefined;
  doing('take the lock', lockRules);
  const old = doing(`read ${file}`, () => readInstalled(file));
  const draft =
    request.from ?? doing(`make a copy in ${dirname(COPIES)}`, () => makeCopy(name, old));
  return { request, file, old, draft, editor };
}

const CONCLUSIONS: Record<Result, string> = {
  installed: 'is installed, and holds from the next mount',
  'would install': 'would be installed',
  unchanged: 'is unchanged',
  refused: 'is left as it was',
};

export async function edit(given: EditRequest): Promise<Status> {
  const request = given.from === '-' ? { ...given, from: '/dev/stdin' } : given;
  const work = prepare(request);
  onInterrupt(() => settleCopy(work, false));
  const { result, judgement } = await revise(work).catch((thrown: unknown) => {
    settleCopy(work, false);
    throw thrown;
  });
  if (!request.json) print(`${escapeText(work.file)} ${CONCLUSIONS[result]}\n`);
  const kept = settleCopy(work, result === 'installed');
  if (request.json) showJson(work.file, result, kept, judgement);
  return result === 'refused' ? 1 : 0;
}
