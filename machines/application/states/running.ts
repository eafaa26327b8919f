import { application } from '../setup.ts';
import { watchOverLiveJob } from './shared.ts';

export const Running = application.createStateConfig({
  id: 'Running',
  description: 'The spec is deployed',
  tags: 'resting',
  entry: ['clearDeadline', 'forgetFailureOfOtherSpec'],
  on: { observed: [...watchOverLiveJob, { guard: 'specIsNotDeployed', target: '#DeployFailed' }] },
});
