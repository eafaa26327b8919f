/** Apart from the kinds themselves, so that reading the flags loads none of them. */
export const kindNames = [
  'FlinkApplication',
  'FlinkDeployment',
  'FlinkSessionJob',
  'FlinkStateSnapshot',
  'FlinkCluster',
] as const;
