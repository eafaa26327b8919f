package ledger;

import java.io.Serializable;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;

/** The job's arguments. docs/testing.md describes them. */
final class Options implements Serializable {
  private static final long serialVersionUID = 1;

  String directory;
  String label = "v1";
  int recordsPerSecond = 200;
  long records = Long.MAX_VALUE;
  boolean failInMain;
  boolean failOnFirstRecord;
  int stallSeconds;
  String stateUid = "count";
  boolean stateAsText;
  int ballastMib;
  boolean ignoreSwitches;
  int failAttempts;
  boolean failSnapshots;
  int restoreSeconds;
  int workMs;
  int vertexMs;
  int keyGroups = Pipeline.KEYS;
  int sinkRate = Integer.MAX_VALUE;
  int hotKeys;
  int filters;
  int mainSeconds;
  boolean noteMain;
  boolean exitOnError;
  String secondJob;
  String style = "plain";
  final Map<String, String> settings = new HashMap<>();

  /** The BlueGreen colour, or empty. */
  final String side = System.getenv().getOrDefault("FLINK_APPLICATION_VERSION", "");

  Options(String[] args) {
    for (Iterator<String> rest = Arrays.asList(args).iterator(); rest.hasNext(); ) {
      String name = rest.next();
      switch (name) {
        case "--dir": directory = value(name, rest); break;
        case "--label": label = value(name, rest); break;
        case "--rate": recordsPerSecond = Integer.parseInt(value(name, rest)); break;
        case "--finish-after": records = Long.parseLong(value(name, rest)); break;
        case "--fail-in-main": failInMain = true; break;
        case "--fail-on-first-record": failOnFirstRecord = true; break;
        case "--stall-snapshots": stallSeconds = Integer.parseInt(value(name, rest)); break;
        case "--state-uid": stateUid = value(name, rest); break;
        case "--state-as-text": stateAsText = true; break;
        case "--ballast-mib": ballastMib = Integer.parseInt(value(name, rest)); break;
        case "--ignore-switches": ignoreSwitches = true; break;
        case "--fail-attempts": failAttempts = Integer.parseInt(value(name, rest)); break;
        case "--fail-snapshots": failSnapshots = true; break;
        case "--restore-seconds": restoreSeconds = Integer.parseInt(value(name, rest)); break;
        case "--work-ms": workMs = Integer.parseInt(value(name, rest)); break;
        case "--vertex-ms": vertexMs = Integer.parseInt(value(name, rest)); break;
        case "--key-groups": keyGroups = Integer.parseInt(value(name, rest)); break;
        case "--sink-rate": sinkRate = Integer.parseInt(value(name, rest)); break;
        case "--hot-keys": hotKeys = Integer.parseInt(value(name, rest)); break;
        case "--filters": filters = Integer.parseInt(value(name, rest)); break;
        case "--main-seconds": mainSeconds = Integer.parseInt(value(name, rest)); break;
        case "--note-main": noteMain = true; break;
        case "--exit-on-error": exitOnError = true; break;
        case "--second-job": secondJob = value(name, rest); break;
        case "--style": style = value(name, rest); break;
        case "--set": settings.put(value(name, rest), value(name, rest)); break;
        default: throw new IllegalArgumentException("The ledger has no argument " + name);
      }
    }
    if (directory == null) throw new IllegalArgumentException("The ledger needs --dir FOLDER");
    if (!label.matches("\\S+")) throw new IllegalArgumentException("--label must be one word");
  }

  /** Where this job writes. Two sides run at once, so each has a folder of its own. */
  String ownDirectory() {
    return side.isEmpty() ? directory : directory + "/" + side;
  }

  private static String value(String name, Iterator<String> rest) {
    if (!rest.hasNext()) throw new IllegalArgumentException(name + " needs a value");
    return rest.next();
  }
}
