import { flinkCluster } from '../../../src/apis/flinkcluster/index.ts';
import { name } from '../releases.ts';
import { annotationsOf, argumentsOf, common, type Dialect, memoised } from './dialect.ts';

const kind = memoised(flinkCluster({}));

/** A FlinkApplication cannot say this, so a story says it by the job's name. */
export const keepsItsCluster = 'kept';

export const jobCluster = (mode: 'Detached' | 'Application'): Dialect => ({
  kind,
  front: `${name}-jobmanager`,
  leavesCancelled: true,

  restrict(wanted) {
    const { restore: _, savepointDisabled: _stateless, jobManagerConfig: _standbys, ...spec } = common(wanted);
    const { savepointPath, savepoints, jarName, entryClass } = spec;
    const lacksJar = mode === 'Application' && !jarName?.includes('ledger');
    return {
      ...spec,
      // Each new path is a restore.
      restore: savepointPath ? { sequence: 1, savepointPath } : undefined,
      savepoints: { intervalSeconds: savepoints?.intervalSeconds },
      deleteMode: 'None',
      // Application mode names no jar.
      ...(lacksJar && { jarName: 'ledger.jar', entryClass: `other.${entryClass}` }),
    };
  },

  manifest: (spec) => ({
    annotations: {
      ...annotationsOf(spec),
      'flink.k8s.io/autoscaler': spec.autoscaler && JSON.stringify(spec.autoscaler),
    },
    spec: {
      flinkVersion: '1.20',
      image: { name: spec.image },
      flinkProperties: { 'taskmanager.numberOfTaskSlots': '2', ...spec.flinkConfig },
      taskManager: { replicas: Math.max(1, Math.ceil(spec.parallelism / 2)) },
      job: {
        mode,
        jarFile: mode === 'Application' ? undefined : `/${spec.jarName}`,
        className: spec.entryClass,
        args: argumentsOf(spec),
        parallelism: spec.parallelism,
        fromSavepoint: spec.savepointPath,
        allowNonRestoredState: spec.allowNonRestoredState,
        savepointsDir: 'file:///data/savepoints',
        autoSavepointSeconds: spec.savepoints?.intervalSeconds,
        takeSavepointOnUpdate: spec.updateFrom !== 'Checkpoint',
        maxStateAgeToRestoreSeconds: spec.maxCheckpointRestoreAgeSeconds,
        cancelRequested: spec.suspend,
        restartPolicy: spec.restartPolicy === 'Never' ? 'Never' : 'FromSavepointOnFailure',
        cleanupPolicy: {
          afterJobSucceeds: spec.clusterTTLSecondsAfterFinished ? 'DeleteCluster' : 'KeepCluster',
          afterJobCancelled: spec.flinkConfig?.['pipeline.name'] === keepsItsCluster ? 'KeepCluster' : undefined,
        },
      },
    },
  }),

  programIn: ({ image, job }) => {
    const { jarFile = '/ledger.jar', className, args } = job as { jarFile?: string; className: string; args: string[] };
    return {
      image: (image as { name: string }).name,
      jarName: jarFile.slice(1),
      entryClass: className,
      programArgs: args.join(' '),
    };
  },
});
