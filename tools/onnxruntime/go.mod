module github.com/ppgd/ppgd/tools/onnxruntime

go 1.26.8

require github.com/yalue/onnxruntime_go v1.38.0
