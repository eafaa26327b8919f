package io.k8s.flink.helper;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.flink.core.fs.FSDataInputStream;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.checkpoint.CheckpointProperties;
import org.apache.flink.runtime.checkpoint.Checkpoints;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.jobgraph.OperatorID;

/** The file that Flink writes last, and that makes a directory a checkpoint or savepoint. */
final class Metadata {
  static final String FILE_NAME = "_metadata";

  final Path snapshot;
  final long id;
  /** Null if the file does not say. */
  Boolean stoppedJob;

  private Metadata(Path snapshot, long id) {
    this.snapshot = snapshot;
    this.id = id;
  }

  /** Nothing if the file is missing or its writer died before the end. */
  static Optional<Metadata> ifComplete(Path snapshot) throws IOException {
    Path file = new Path(snapshot, FILE_NAME);
    if (!Store.exists(file)) return Optional.empty();
    long length = file.getFileSystem().getFileStatus(file).getLen();
    try (FSDataInputStream stored = file.getFileSystem().open(file)) {
      try {
        return Optional.of(read(new BufferedInputStream(stored), snapshot));
      } catch (EOFException e) {
        // A dropped connection ends a stream too. To pass over a sound snapshot for that would rewind the job.
        if (stored.getPos() < length) throw new IOException("Could not read all of " + file, e);
        return Optional.empty();
      }
    }
  }

  /** What a checkpoint or savepoint holds for each operator. */
  static Map<OperatorID, OperatorState> operators(Path snapshot, ClassLoader loader) throws IOException {
    Path file = snapshot.getName().equals(FILE_NAME) ? snapshot : new Path(snapshot, FILE_NAME);
    try (DataInputStream in = new DataInputStream(new BufferedInputStream(file.getFileSystem().open(file)))) {
      Map<OperatorID, OperatorState> states = new LinkedHashMap<>();
      for (OperatorState state : Checkpoints.loadCheckpointMetadata(in, loader, file.getParent().toString()).getOperatorStates()) {
        states.put(state.getOperatorID(), state);
      }
      return states;
    }
  }

  private static Metadata read(InputStream stream, Path snapshot) throws IOException {
    DataInputStream in = new DataInputStream(stream);
    in.mark(16);
    in.readInt(); // magic number
    in.readInt(); // format version
    Metadata metadata = new Metadata(snapshot, in.readLong());
    in.reset();
    try {
      CheckpointProperties properties =
          Checkpoints.loadCheckpointMetadata(in, Metadata.class.getClassLoader(), snapshot.toString())
              .getCheckpointProperties();
      if (properties != null) metadata.stoppedJob = properties.isSynchronous();
    } catch (NoSuchMethodError e) {
      // The first versions of Flink do not store a snapshot's properties.
    } catch (RuntimeException e) {
      if (e.getCause() instanceof EOFException) throw (EOFException) e.getCause();
      // Such as a format that is newer than this Flink. It is still the newest state, and a restore will say why not.
    }
    return metadata;
  }
}
