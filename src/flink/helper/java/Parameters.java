package io.k8s.flink.helper;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.flink.core.fs.Path;

/** The {@code NAME=VALUE} arguments that follow the command. */
final class Parameters {
  private final Map<String, String> values = new HashMap<>();

  Parameters(String[] args) {
    for (int i = 1; i < args.length; i++) {
      String[] pair = args[i].split("=", 2);
      values.put(pair[0], pair[1]);
    }
  }

  String required(String name) {
    return Optional.ofNullable(values.get(name)).orElseThrow(() -> new IllegalArgumentException("No " + name));
  }

  boolean flag(String name) {
    return values.containsKey(name);
  }

  Optional<String> text(String name) {
    return Optional.ofNullable(values.get(name));
  }

  /** Those named {@code PREFIX.KEY}, by key. */
  Map<String, String> under(String prefix) {
    Map<String, String> found = new HashMap<>();
    values.forEach((name, value) -> {
      if (name.startsWith(prefix + ".")) found.put(name.substring(prefix.length() + 1), value);
    });
    return found;
  }

  Optional<Path> path(String name) {
    return Optional.ofNullable(values.get(name)).map(Path::new);
  }
}
