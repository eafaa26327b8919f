/** The operator cannot start, for a reason that the user can fix. The message says how, in one line. */
export class StartupError extends Error {}
