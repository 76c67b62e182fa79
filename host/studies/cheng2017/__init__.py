"""Cheng and Dong (2017): ventricular arrhythmia from the ECG."""
