package io.k8s.flink.helper;

import java.io.IOException;
import org.apache.flink.core.fs.UnsupportedFileSystemSchemeException;

/**
 * The operator's helper, called as {@code COMMAND NAME=VALUE...} inside a JobManager. One jar serves every Flink
 * version, so it may use only what they all have.
 */
public final class Main {
  public static void main(String[] args) throws Exception {
    if (args[0].equals("rehearse")) Rehearsal.run();
    else throw answer(args[0], new Parameters(args));
  }

  private static Answer answer(String command, Parameters parameters) {
    try {
      switch (command) {
        case "newest-state":
          return NewestState.find(parameters);
        case "fetch-jar":
          return FetchJar.fetch(parameters);
        case "check-state":
          return StateCheck.check(parameters);
        case "clear-rehearsal":
          return Rehearsal.clear(parameters);
        default:
          throw new IllegalArgumentException("Unknown command " + command);
      }
    } catch (UnsupportedFileSystemSchemeException e) {
      return Answer.trouble("unsearchable", e.getMessage());
    } catch (IOException | RuntimeException e) {
      // The clients of object stores report an outage with unchecked exceptions too.
      return Answer.trouble("failed", e.toString());
    }
  }
}
