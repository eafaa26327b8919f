import { type Controller, startController } from './controller.ts';
import type { Tuning } from './runtime/options.ts';
import type { Ports } from './runtime/ports.ts';
import { startSnapshotController } from './snapshots/controller.ts';

/** One controller for each kind, and one for snapshots if they are served. */
export function startControllers(byKind: Ports[], tuning: Partial<Tuning> = {}): Controller {
  const snapshots = startSnapshotController(byKind, tuning);
  const controllers = [...byKind.map((ports) => startController(ports, tuning)), ...(snapshots ? [snapshots] : [])];
  return {
    async stop() {
      await Promise.all(controllers.map((controller) => controller.stop()));
    },
    queueDepth: () => controllers.reduce((sum, controller) => sum + controller.queueDepth(), 0),
  };
}
