import assert from 'node:assert/strict';
import type { MachineMemory } from '../../../machines/index.ts';
import { vertexIds } from '../model/traffic.ts';
import type { Step } from '../play.ts';
import type { Stage } from '../stage.ts';
import { inEach, said } from './neighbours.ts';
import { single } from './single.ts';
import { blueGreen, type DirectedStory, long, withSettings } from './story.ts';

const on = { autoscaler: {} };
const adaptive = { ...on, ...withSettings('adaptive') };
const withKeys = (keys: Record<string, string>) => ({
  ...on,
  flinkConfig: {
    ...adaptive.flinkConfig,
    ...Object.fromEntries(Object.entries(keys).map(([key, value]) => [`job.autoscaler.${key}`, value])),
  },
});
const minutes = (count: number): number => count * 60_000;
const triple: Step = ['traffic', { rate: 300 }];
/** The job runs at two subtasks, which is right for its load, until that triples. */
const stepUp: Step[] = ['Running', 40_000, triple];

export const widthsOf = ({ traffic }: Stage): number[] =>
  traffic.timeline
    .map(({ width }) => width)
    .filter(Boolean)
    .filter((width, index, all) => width !== all[index - 1]);

function keepsUp(stage: Stage): void {
  const [job] = stage.activeJobs;
  assert.ok(job!.sizeOf(vertexIds.work) >= 5, `its widths were ${widthsOf(stage).join()}`);
  assert.ok(stage.traffic.backlog < 300);
}

const endsAt = (width: number, reason?: RegExp) => (stage: Stage) => {
  assert.equal(stage.activeJobs[0]!.sizeOf(vertexIds.work), width, `its widths were ${widthsOf(stage).join()}`);
  if (reason) said(reason)(stage);
};

function isOneRevision(stage: Stage): void {
  keepsUp(stage);
  assert.deepEqual(
    stage.resource!.status!.history!.map(({ outcome }) => outcome),
    ['Deployed'],
  );
}

const running = { outcomes: ['running'] } satisfies Partial<DirectedStory>;
const growing: Step[] = [...stepUp, 'ClusterStarting', 'Submitting', 'Running'];
const adapting: Step[] = [...stepUp, 'Rescaling.adapting', 'Running'];
const others = ['native', 'standalone', 'sessionJob', 'detached', 'embedded'] as const;

export const standardAutoscalingStories: DirectedStory[] = [
  {
    title: 'a job grows by a release of the version that runs',
    spec: on,
    steps: [...stepUp, 70_000],
    ...running,
    check: isOneRevision,
  },
  {
    title: 'an adaptive job grows in place',
    spec: adaptive,
    steps: [...stepUp, 70_000],
    ...running,
    starts: 'empty',
    check: isOneRevision,
  },
];

export const autoscalingStories: DirectedStory[] = [
  ...inEach([...others], { title: 'a job grows with its state', spec: on, steps: growing, ...running, check: keepsUp }),
  ...inEach([...others], {
    title: 'an adaptive job keeps its id as it grows',
    spec: adaptive,
    steps: adapting,
    ...running,
    starts: 'empty',
    check: keepsUp,
  }),
  { title: 'a job in Single mode grows too', spec: { ...on, ...single }, steps: growing, ...running, check: keepsUp },
  {
    title: 'a BlueGreen application grows with no overlap',
    spec: { ...on, ...blueGreen },
    steps: growing,
    ...running,
    check: isOneRevision,
  },
  {
    title: 'a resize carries the state that an update would drop',
    spec: { ...on, savepointDisabled: true },
    steps: growing,
    ...running,
    check: (stage) => assert.equal(stage.jobs[1]!.from?.kind, 'stop'),
  },
  {
    title: 'an adaptive job that takes no checkpoints is resized with a savepoint',
    spec: { ...on, ...withSettings('adaptive', 'noCheckpoints') },
    steps: growing,
    ...running,
    check: (stage) => assert.equal(stage.jobs[1]!.from?.kind, 'stop'),
  },
  {
    title: 'a job shrinks once it has needed less for a while',
    spec: { ...adaptive, parallelism: 6 },
    steps: ['Running', minutes(3), 'Rescaling', 'Running'],
    ...running,
    check: endsAt(2),
  },
  {
    title: 'a job does not shrink if that frees no TaskManager',
    dialect: 'native',
    spec: withKeys({}),
    steps: [['traffic', { rate: 10 }], 'Running', minutes(10)],
    ...running,
    check: endsAt(2),
  },
  {
    title: "it does once scale-down.interval is set, and tells that under Apache's reason",
    dialect: 'native',
    spec: withKeys({ 'scale-down.interval': '0 s' }),
    steps: [['traffic', { rate: 10 }], 'Running', minutes(10)],
    ...running,
    check: (stage) => assert.deepEqual([widthsOf(stage), stage.announced.has('Scaling')], [[2, 1], true]),
  },
  {
    title: 'a job never shrinks while a counter is missing',
    spec: { ...on, parallelism: 6 },
    steps: [['traffic', { metricsAreMissing: true }], 'Running', minutes(20)],
    ...running,
    starts: 'empty',
  },
  ...(['an update', 'a rollback', 'a change of colour', 'a suspension', 'a lost JobManager'] as const).map(
    (what, index) => ({
      title: `the sizes outlive ${what}`,
      spec: { ...on, ...(what === 'a change of colour' && { ...blueGreen, blueGreen: { autoPromote: true } }) },
      steps: [
        ...growing,
        ...(
          [
            [['release', 'good'], 'Submitting'],
            [['release', 'failingJob'], 'RollingBack.restoring'],
            [['release', 'good'], 'DualRunning'],
            [['edit', { suspend: true }], 'Suspended', ['edit', { suspend: false }]],
            [['kill', 'jobmanager', 'newest'], 'Recovering'],
          ] as Step[][]
        )[index]!,
      ],
      outcomes: [what === 'a rollback' ? 'badReleaseRefused' : 'running'] as DirectedStory['outcomes'],
      check: (stage: Stage) => assert.ok(stage.jobs.slice(1).every((job) => job.sizeOf(vertexIds.work) >= 5)),
    }),
  ),
  {
    title: 'the version that runs is resized although the spec has failed',
    spec: on,
    steps: ['Running', ['release', 'missingJar'], 'DeployFailed', 40_000, triple, 'Submitting', 'DeployFailed'],
    outcomes: ['badReleaseRefused'],
    check: keepsUp,
  },
  {
    title: 'a release takes the place of a resize',
    spec: on,
    steps: [...stepUp, 'ClusterStarting', ['release', 'good'], 'Updating', 'Running', minutes(2)],
    ...running,
    check: keepsUp,
  },
  {
    title: 'a suspension ends a resize that waits for its checkpoint',
    spec: adaptive,
    steps: [
      ...stepUp,
      ['trouble', 'failingCheckpoints', 60_000],
      'Rescaling.checkpointing',
      ['edit', { suspend: true }],
      'Suspended',
    ],
    outcomes: ['suspended', 'running'],
  },
  {
    title: "turning it off takes the job back to its spec's size",
    spec: adaptive,
    steps: [...adapting, ['edit', { autoscaler: null }], 'Submitting'],
    ...running,
    starts: 'empty stop',
    check: endsAt(2),
  },
  {
    title: 'an invalid spec does not turn it off',
    spec: adaptive,
    steps: [...adapting, ['edit', { autoscaler: null, parallelism: 0 }], minutes(2)],
    outcomes: ['badReleaseRefused'],
    starts: 'empty',
    check: keepsUp,
  },
  {
    title: 'with advice only, nothing is resized',
    spec: { autoscaler: { adviceOnly: true } },
    steps: [...stepUp, minutes(15)],
    ...running,
    starts: 'empty',
    check: endsAt(2, /AdviceOnly/),
  },
  {
    title: 'a job that a HorizontalPodAutoscaler scales is left to it',
    spec: on,
    steps: [['horizontalPodAutoscaler'], ...stepUp, minutes(15)],
    ...running,
    starts: 'empty',
    check: endsAt(2, /OtherAutoscaler: HorizontalPodAutoscaler rival/),
  },
  {
    title: 'a job stops at its upper bound, and says so',
    spec: { ...adaptive, autoscaler: { maxParallelism: 3 } },
    steps: [...stepUp, minutes(4)],
    ...running,
    check: endsAt(3, /AtUpperBound: Vertex 'work'/),
  },
  {
    title: 'a job is brought within new bounds',
    spec: { ...adaptive, parallelism: 6, autoscaler: { maxParallelism: 4, minParallelism: 4 } },
    steps: ['Running', 'Rescaling', 'Running'],
    ...running,
    check: endsAt(4),
  },
  {
    title: 'a hot key is named, and nothing grows',
    spec: adaptive,
    steps: ['Running', 40_000, ['traffic', { rate: 200, hotKey: 0.7 }], minutes(5)],
    ...running,
    check(stage) {
      endsAt(2, /HotKey: Vertex 'work'/)(stage);
      assert.deepEqual(widthsOf(stage), [2]);
    },
  },
  {
    title: 'a hot key that one subtask hid costs one step, which is undone',
    spec: { ...adaptive, parallelism: 1 },
    steps: [['traffic', { rate: 150, hotKey: 0.7 }], 'Running', minutes(6)],
    ...running,
    check(stage) {
      endsAt(1, /HotKey: Vertex 'work'/)(stage);
      assert.equal(widthsOf(stage).length, 3);
    },
  },
  {
    title: 'a slow sink costs one step, which is undone',
    spec: adaptive,
    steps: ['Running', 40_000, ['traffic', { sinkLimit: 60 }], minutes(8)],
    ...running,
    check(stage) {
      endsAt(2, /SlowSink: Vertex 'sink'/)(stage);
      assert.equal(stage.activeJobs[0]!.width, 2);
    },
  },
  {
    title: "with Apache's detection turned off, growth that did not help stays",
    dialect: 'native',
    spec: withKeys({ 'scaling.effectiveness.detection.enabled': 'false', 'vertex.max-parallelism': '4' }),
    steps: ['Running', 40_000, ['traffic', { sinkLimit: 60 }], minutes(8)],
    ...running,
    check: (stage) => assert.equal(stage.activeJobs[0]!.sizeOf(vertexIds.sink), 4),
  },
  {
    title: "Apache's quota trims growth, and is named",
    dialect: 'native',
    spec: withKeys({ 'quota.memory': '2 gb' }),
    steps: [...stepUp, ['traffic', { rate: 400 }], minutes(4)],
    ...running,
    check: endsAt(4, /ResourceQuotaReached/),
  },
  {
    title: 'nothing is resized under memory pressure, which is named',
    dialect: 'native',
    spec: withKeys({ 'memory.heap-usage.threshold': '0.9' }),
    steps: [['traffic', { heap: 0.95 }], ...stepUp, minutes(15)],
    ...running,
    starts: 'empty',
    check: endsAt(2, /MemoryPressure/),
  },
  {
    title: 'only advice is given in an excluded period',
    dialect: 'native',
    spec: withKeys({ 'excluded.periods': '* * * * * ?' }),
    steps: [...stepUp, minutes(15)],
    ...running,
    starts: 'empty',
    check: endsAt(2, /AdviceOnly/),
  },
  ...Object.entries({ 'history.max.count': '1', 'history.max.age': '1 s' }).map(([key, value]) => ({
    title: `${key} limits the sizes that are remembered`,
    dialect: 'native' as const,
    spec: withKeys({ [key]: value }),
    steps: [...adapting, minutes(2)],
    ...running,
    check({ resource }: Stage) {
      const { autoscaler } = (resource!.status as { machine: { memory: MachineMemory } }).machine.memory;
      assert.equal(autoscaler!.capacities![vertexIds.work]!.length, 1);
    },
  })),
  ...inEach(['native', 'standalone'], {
    title: 'tuned memory comes with new pods, also for an adaptive job',
    spec: withKeys({ 'memory.tuning.enabled': 'true' }),
    steps: [...stepUp, 'ClusterStarting', 'Running'],
    ...running,
    check(stage) {
      keepsUp(stage);
      assert.equal(stage.jobs[1]!.from?.kind, 'stop');
      assert.match(JSON.stringify(stage.api.list('ConfigMap')), /taskmanager\.memory\.process\.size: '?784m/);
    },
  }),
  {
    title: "a new autoscalerResetNonce takes the job back to its spec's size, and it begins anew",
    dialect: 'native',
    spec: adaptive,
    steps: [...adapting, ['editJob', { autoscalerResetNonce: 1 }], 'Submitting', 'Running', 'Rescaling', 'Running'],
    ...running,
    check(stage) {
      keepsUp(stage);
      assert.equal(widthsOf(stage)[2], 2);
    },
  },
  {
    title: 'a key that an earlier operator ignored restarts nothing until the spec is edited',
    dialect: 'native',
    spec: adaptive,
    steps: [
      'Running',
      ['operatorAway', 1000],
      ['autoscalerWasIgnored'],
      triple,
      minutes(5),
      ['edit', withKeys({ 'scaling.event.interval': '1 h' })],
      'Rescaling',
      'Running',
    ],
    ...running,
    check(stage) {
      said(/AdviceOnly: An earlier operator/)(stage);
      assert.ok(stage.traffic.timeline.every(({ at, width }) => width <= 2 || at > stage.actions.at(-1)!.at));
      keepsUp(stage);
    },
  },
  {
    title: 'too few partitions are named',
    spec: adaptive,
    steps: [['traffic', { partitions: 2, costs: { source: 30, work: 12, sink: 1 } }], 'Running', minutes(3)],
    ...running,
    starts: 'empty',
    check: endsAt(2, /TooFewPartitions: Vertex 'source'/),
  },
  {
    title: 'a resize whose cluster cannot start leaves the job alone, and is tried again later',
    spec: on,
    steps: [...stepUp, ['trouble', 'podQuota', 90_000], 'ClusterStarting', 'Running', minutes(4)],
    ...running,
    check(stage) {
      said(/ResizeFailed/)(stage);
      isOneRevision(stage);
    },
  },
  {
    title: 'a resize that Flink does not make is undone',
    spec: adaptive,
    steps: [
      ...stepUp,
      ['trouble', 'stuckRescale', long],
      'Rescaling.adapting',
      'Running',
      30_000,
      ['edit', { autoscaler: { adviceOnly: true } }],
      minutes(15),
    ],
    ...running,
    starts: 'empty',
    check: endsAt(2, /ResizeFailed: it did not reach its new sizes/),
  },
  {
    title: 'a job that refuses to adapt is resized by a release',
    spec: adaptive,
    steps: [...stepUp, ['flinkIs', 'refusesRequirements'], 'Rescaling', 'ClusterStarting', 'Running'],
    ...running,
    check: keepsUp,
  },
  {
    title: 'a Flink that ignores the sizes is found out',
    spec: on,
    steps: [
      ['flinkIs', 'ignoresOverrides'],
      ...growing,
      minutes(2),
      ['edit', { autoscaler: { adviceOnly: true } }],
      minutes(15),
    ],
    ...running,
    check: endsAt(2, /ResizeFailed: Flink runs the job at other sizes/),
  },
];
