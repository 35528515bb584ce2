version: v2
clean: true
inputs:
  - directory: proto
plugins:
  - local: protoc-gen-ts_proto
    out: src/generated
    strategy: all
    opt:
      - outputServices=grpc-js
      - forceLong=bigint
      - importSuffix=.js
      - esModuleInterop=true
      - oneof=unions-value
      - enumsAsLiterals=true
      - env=node
      - outputJsonMethods=false
      - useExactTypes=false
      - annotateFilesWithVersion=false
