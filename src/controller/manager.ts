import { type Controller, startController } from './controller.ts';
import type { ControllerOptions } from './runtime/options.ts';
import type { Ports } from './runtime/ports.ts';
import { startSnapshotController } from './snapshots/controller.ts';

/** Starts one controller for each kind, and one for snapshots if they are served. */
export function startControllers(byKind: Ports[], options: Partial<ControllerOptions> = {}): Controller {
  const snapshots = startSnapshotController(byKind, options);
  const controllers = [...byKind.map((ports) => startController(ports, options)), ...(snapshots ? [snapshots] : [])];
  return {
    async stop() {
      await Promise.all(controllers.map((controller) => controller.stop()));
    },
    queueDepth: () => controllers.reduce((sum, controller) => sum + controller.queueDepth(), 0),
  };
}
