import { application } from './setup.ts';
import { Cancelling } from './states/cancelling.ts';
import { ClusterStarting } from './states/cluster-starting.ts';
import { Deleting } from './states/deleting.ts';
import { DeployFailed } from './states/deploy-failed.ts';
import { DualRunning } from './states/dual-running.ts';
import { Handover } from './states/handover.ts';
import { New } from './states/new.ts';
import { Next } from './states/next.ts';
import { Recovering } from './states/recovering.ts';
import { Rescaling } from './states/rescaling.ts';
import { RollingBack } from './states/rolling-back.ts';
import { Running } from './states/running.ts';
import { Savepointing } from './states/savepointing.ts';
import { Submitting } from './states/submitting.ts';
import { Suspended } from './states/suspended.ts';
import { Updating } from './states/updating.ts';

/** The life of one application. State names are stored in status, so renaming one needs a migration. */
export const applicationMachine = application.createMachine({
  id: 'application',
  context: ({ input }) => input,
  initial: 'New',
  on: { deleted: '#Deleting' },
  states: {
    New,
    Updating,
    Rescaling,
    ClusterStarting,
    Savepointing,
    Cancelling,
    Submitting,
    Running,
    DualRunning,
    RollingBack,
    Recovering,
    DeployFailed,
    Suspended,
    Deleting,
    Next,
    Handover,
  },
});
