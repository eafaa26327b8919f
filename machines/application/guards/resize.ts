// A resize is a move of the live version to the autoscaler's sizes. Like any move, it always carries the state over.
import { activeJobView, type MachineContext, sharesCluster } from '../../model/context.ts';
import { sameSizes } from '../../model/sizes.ts';
import { deadlinePassed } from './job.ts';
import { clusterIsReady, restartIsWanted } from './recovery.ts';
import { suspensionIsAsked } from './suspension.ts';

export function resizeIsWanted(context: MachineContext): boolean {
  const { live, candidate, autoscaler, drain } = context.memory;
  const resize = autoscaler?.state === 'resizing' ? autoscaler.resize : undefined;
  if (!resize || resize.fault !== undefined || candidate || drain || live?.id !== resize.version) return false;
  const isSteady = activeJobView(context, 'live')?.listing?.steadyForMs !== undefined;
  return (
    isSteady && context.desired.target !== undefined && !sameSizes(live.sizes, resize.to) && !suspensionIsAsked(context)
  );
}

export function resizeInPlaceIsWanted(context: MachineContext): boolean {
  return resizeIsWanted(context) && context.memory.autoscaler?.resize?.inPlace === true;
}

/** Once the old job has ended, the resize goes on if any job is to start. In place it gives way to a drain. */
export function resizeIsOff(context: MachineContext): boolean {
  const { memory } = context;
  if (memory.live?.job?.end) return !restartIsWanted(context);
  return suspensionIsAsked(context) || (sharesCluster(memory) && memory.drain !== undefined);
}

export function clusterFitsResize(context: MachineContext): boolean {
  return context.memory.candidate?.resizes === true && clusterIsReady(context, 'candidate');
}

/** Flink goes back to its last checkpoint as it resizes, so a fresh one leaves the least to do again. */
export function resizeNeedsNoNewerCheckpoint(context: MachineContext): boolean {
  const { checkpoint, checkpointToBeat = -1 } = context.memory.live?.job ?? {};
  return (checkpoint?.id ?? -1) > checkpointToBeat || deadlinePassed(context);
}

export function resizeWasRefused(context: MachineContext): boolean {
  return context.memory.candidate?.resizes === true && activeJobView(context, 'live')?.facts.rescale === 'refused';
}

export function resizeTimedOut(context: MachineContext): boolean {
  return context.memory.candidate?.resizes === true && deadlinePassed(context);
}

export function candidateResizes({ memory }: MachineContext): boolean {
  return memory.candidate?.resizes === true;
}
