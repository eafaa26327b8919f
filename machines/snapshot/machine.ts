import { assign, setup, transition } from 'xstate';
import type { KubeEvent } from '../model/effect.ts';
import type { SavepointProgress } from '../model/observed.ts';

/** All that a snapshot remembers beside its state. */
export interface SnapshotMemory {
  trigger?: string;
  triggeredAt?: number;
  endedAt?: number;
  path?: string;
  error?: string;
  failures: number;
}

export interface SnapshotMachineContext {
  memory: SnapshotMemory;
  desired: {
    /** The path of a savepoint that needs no taking. */
    existing?: string;
    /** How often a failure is followed by another try. */
    retries: number;
    disposes: boolean;
    deletedAt?: number;
  };
  observed: {
    /** `absent` if there is no such resource, or it has no job and is not about to have one. */
    job: 'running' | 'absent' | 'unsettled';
    progress?: SavepointProgress | 'absent';
    /** A start or a rollback may restore it. */
    needed: boolean;
    /** A JobManager that could delete it answers. */
    disposable: boolean;
    /** No checkpoint has followed it, so a recovery of its job would look for it. */
    isNewestState?: boolean;
    disposal?: { error?: string };
  };
  now: number;
  freshTrigger: string;
}

export const snapshotStates = ['TRIGGER_PENDING', 'IN_PROGRESS', 'COMPLETED', 'FAILED', 'ABANDONED'] as const;
export type SnapshotState = (typeof snapshotStates)[number];

export type SnapshotEffect =
  { type: 'take' | 'takeCheckpoint' | 'dispose' | 'removeFinalizer' } | { type: 'emitEvent'; params: KubeEvent };

const firstPauseMs = 10_000;
/** For a JobManager to delete a savepoint. */
const disposalTimeoutMs = 120_000;

type Context = { context: SnapshotMachineContext };

const progressOf = ({ observed: { progress } }: SnapshotMachineContext) =>
  progress === 'absent' ? undefined : progress;
const remember = (change: (context: SnapshotMachineContext) => Partial<SnapshotMemory>) =>
  assign(({ context }: Context) => ({ memory: { ...context.memory, ...change(context) } })) as () => void;
const warn = (reason: string, build: (context: SnapshotMachineContext) => string) =>
  ({
    type: 'emitEvent',
    params: ({ context }: Context) => ({ severity: 'Warning' as const, reason, message: build(context) }),
  }) as const;

const effect = (): void => {};
const removeFinalizer = { actions: 'removeFinalizer' } as const;
const keep = (why: (context: SnapshotMachineContext) => string) =>
  [
    warn('SavepointNotDisposed', (context) => `Savepoint ${context.memory.path} stays: ${why(context)}`),
    'removeFinalizer',
  ] as const;
const announceFailure = warn('SnapshotError', ({ memory }) => memory.error ?? '');
const abandon = {
  target: 'ABANDONED',
  actions: ['noteAbandonment', warn('SnapshotAbandoned', ({ memory }) => memory.error ?? '')],
} as const;

/** One savepoint or checkpoint that a resource of its own asks for. Its state names are those of that resource. */
export const snapshotMachine = setup({
  types: {
    context: {} as SnapshotMachineContext,
    input: {} as SnapshotMachineContext,
    events: {} as { type: 'observed' } | { type: 'deleted' },
  },
  guards: {
    existsAlready: ({ context }) => context.desired.existing !== undefined,
    jobIsAbsent: ({ context }) => context.observed.job === 'absent',
    // The distance is taken either way, since a failure that lies far ahead was timed by a clock that has since been
    // set back.
    tryIsDue: ({ context: { memory, observed, now } }) =>
      observed.job === 'running' &&
      Math.abs(now - (memory.endedAt ?? -Infinity)) >= firstPauseMs * 2 ** (memory.failures - 1),
    hasCompleted: ({ context }) => progressOf(context)?.status === 'completed',
    hasFailedForGood: ({ context }) =>
      progressOf(context)?.status === 'failed' && context.memory.failures >= context.desired.retries,
    hasFailed: ({ context }) => progressOf(context)?.status === 'failed',
    notTriggered: ({ context: { observed } }) => observed.progress === 'absent' && observed.job === 'running',
    mayYetLeaveFiles: ({ context }) => context.desired.disposes && progressOf(context) !== undefined,
    filesAreToStay: ({ context: { desired, observed } }) =>
      !desired.disposes || (observed.disposal !== undefined && observed.disposal.error === undefined),
    isNeeded: ({ context }) => context.observed.needed,
    disposalIsImpossible: ({ context: { desired, observed, now } }) =>
      observed.disposal !== undefined ||
      (observed.job === 'absent' && !observed.disposable) ||
      now - (desired.deletedAt ?? now) >= disposalTimeoutMs,
    isNewestState: ({ context }) => context.observed.isNewestState === true,
    canBeDisposedOf: ({ context }) => context.observed.disposable,
  },
  actions: {
    noteExisting: remember(({ desired, now }) => ({ path: desired.existing, endedAt: now })),
    noteTrigger: remember(({ freshTrigger, now }) => ({ trigger: freshTrigger, triggeredAt: now, endedAt: undefined })),
    noteOutcome: remember((context) => {
      const progress = progressOf(context);
      const failed = progress?.status === 'failed' && {
        error: progress.message,
        failures: context.memory.failures + 1,
      };
      const completed = progress?.status === 'completed' && { path: progress.path, error: undefined };
      return { endedAt: context.now, ...failed, ...completed };
    }),
    noteAbandonment: remember(({ now }) => ({
      endedAt: now,
      error: 'the resource that jobReference names is not there, or its job is not running',
    })),
    take: effect,
    takeCheckpoint: effect,
    dispose: effect,
    removeFinalizer: effect,
    emitEvent: (_args: unknown, _announcement: KubeEvent): void => {},
  },
}).createMachine({
  id: 'snapshot',
  context: ({ input }) => input,
  initial: 'TRIGGER_PENDING',
  on: { deleted: removeFinalizer },
  states: {
    TRIGGER_PENDING: {
      on: {
        observed: [
          { guard: 'existsAlready', target: 'COMPLETED', actions: 'noteExisting' },
          { guard: 'jobIsAbsent', ...abandon },
          { guard: 'tryIsDue', target: 'IN_PROGRESS', actions: ['noteTrigger', 'take'] },
        ],
      },
    },
    IN_PROGRESS: {
      on: {
        observed: [
          { guard: 'hasCompleted', target: 'COMPLETED', actions: 'noteOutcome' },
          { guard: 'hasFailedForGood', target: 'FAILED', actions: ['noteOutcome', announceFailure] },
          { guard: 'hasFailed', target: 'TRIGGER_PENDING', actions: ['noteOutcome', announceFailure] },
          { guard: 'jobIsAbsent', ...abandon },
          { guard: 'notTriggered', actions: 'take' },
        ],
        deleted: [
          { guard: 'hasCompleted', target: 'COMPLETED', actions: 'noteOutcome' },
          { guard: 'hasFailed', ...removeFinalizer },
          { guard: 'mayYetLeaveFiles' },
          removeFinalizer,
        ],
      },
    },
    COMPLETED: {
      on: {
        deleted: [
          { guard: 'filesAreToStay', ...removeFinalizer },
          { guard: 'isNeeded', actions: keep(() => 'a job may have to start from it') },
          {
            guard: 'disposalIsImpossible',
            actions: keep(
              ({ observed }) => observed.disposal?.error ?? 'no JobManager of its job is there to delete it',
            ),
          },
          { guard: 'isNewestState', actions: 'takeCheckpoint' },
          { guard: 'canBeDisposedOf', actions: 'dispose' },
          {},
        ],
      },
    },
    FAILED: {},
    ABANDONED: {},
  },
});

/** Takes one transition of the snapshot's machine. It is pure, like `decide`. */
export function decideOnSnapshot(
  state: SnapshotState,
  context: SnapshotMachineContext,
): { state: SnapshotState; memory: SnapshotMemory; effects: SnapshotEffect[] } {
  const type = context.desired.deletedAt === undefined ? 'observed' : 'deleted';
  const [after, actions] = transition(snapshotMachine, snapshotMachine.resolveState({ value: state, context }), {
    type,
  });
  return { state: after.value, memory: after.context.memory, effects: actions as SnapshotEffect[] };
}
